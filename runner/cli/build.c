/* sigproof build */
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "fixtures/builder/build.h"
#include "runner/cli/cli.h"

static int write_capture(const char *path, const GByteArray *capture)
{
    const bool to_stdout = g_str_equal(path, "-");
    if (to_stdout && isatty(STDOUT_FILENO))
        return sp_complain("a capture is not text; pipe it, or give -o a file name");
    FILE *file = to_stdout ? stdout : fopen(path, "wb");
    if (!file)
        return sp_complain("%s: %s", path, g_strerror(errno));
    const bool written = fwrite(capture->data, 1, capture->len, file) == capture->len;
    if (!to_stdout && (fclose(file) != 0 || !written))
        return sp_complain("%s: %s", path, g_strerror(errno));
    return SP_EXIT_OK;
}

static int build(struct sp_timeline *timeline, const char *output)
{
    g_autoptr(GByteArray) capture = g_byte_array_new();
    if (!sp_build_pcap(timeline, capture))
        return sp_complain("%s", timeline->pool->error);
    return write_capture(output, capture);
}

static int list_variants(const struct sp_timeline *timeline)
{
    if (timeline->pool->error)
        return sp_complain("%s", timeline->pool->error);
    for (guint i = 0; i < timeline->variants->len; i++)
        puts(timeline->variants->pdata[i]);
    return SP_EXIT_OK;
}

int sp_build_command(int argc, char **argv)
{
    g_autofree char *output = NULL;
    g_autofree char *variant = NULL;
    gboolean listing = FALSE;
    const GOptionEntry options[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &output, "The pcap to write; - is standard output", "CAPTURE"},
        {"variant", 0, 0, G_OPTION_ARG_FILENAME, &variant, "Build this variant of the flow", "NAME"},
        {"list-variants", 0, 0, G_OPTION_ARG_NONE, &listing, "Print the names of the flow's variants", NULL},
        {0},
    };
    if (!sp_parse_options(&argc, &argv, "FLOW -o CAPTURE", "Turns a text flow into a capture.", options))
        return SP_EXIT_USAGE;
    if (argc != 2 || (!output && !listing))
        return sp_complain("give one flow and the capture to write: sigproof build FLOW -o CAPTURE");
    if (output && sp_same_file(argv[1], output))
        return sp_complain("%s: the capture would overwrite the flow", output);

    struct sp_timeline *timeline = sp_timeline_load(argv[1], variant);
    const int status = listing ? list_variants(timeline) : build(timeline, output);
    sp_timeline_free(timeline);
    return status;
}
