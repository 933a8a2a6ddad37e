#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>

#include "runner/cli/cli.h"

static const struct command {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} commands[] = {
    {"check", sp_check_command, "judge captures"},
    {"replay", sp_replay_command, "play a campaign, a flow or a capture against a live device, and judge it"},
    {"trace", sp_trace_command, "print the messages of a capture as understood"},
    {"report", sp_report_command, "merge the JSON of several runs or shards into one report"},
    {"list", sp_list_command, "list the checks"},
    {"explain", sp_explain_command, "say what one check asks, and when"},
    {"decode", sp_decode_command, "print the fields of an IE or a message given in hex"},
    {"encode", sp_encode_command, "turn the JSON of decode back into hex"},
    {"build", sp_build_command, "turn a text flow into a capture"},
};

static void print_usage(FILE *to)
{
    fputs("Usage: sigproof COMMAND [OPTION...] [OPERAND...]\n\n"
          "Judges captures of 4G/5G signalling against the 3GPP procedures.\n\n",
          to);
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++)
        fprintf(to, "  %-9s%s\n", commands[i].name, commands[i].summary);
    fputs("\n`sigproof COMMAND --help` lists a command's options.\n"
          "Exit status: 0 nothing failed, 1 a check failed, 2 wrong usage or unreadable input, 3 nothing was judged.\n",
          to);
}

static int run(int argc, char **argv)
{
    if (argc < 2) {
        print_usage(stderr);
        return SP_EXIT_USAGE;
    }
    const char *name = argv[1];
    if (g_str_equal(name, "--help") || g_str_equal(name, "-h") || g_str_equal(name, "help")) {
        print_usage(stdout);
        return SP_EXIT_OK;
    }
    if (g_str_equal(name, "--version")) {
        printf("sigproof %s\n", sp_version);
        return SP_EXIT_OK;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++)
        if (g_str_equal(name, commands[i].name))
            return commands[i].run(argc - 1, argv + 1);
    if (g_file_test(name, G_FILE_TEST_EXISTS))
        return sp_complain("no command was given; to judge a capture, run `sigproof check %s`", name);
    return sp_complain("there is no command \"%s\" (see `sigproof --help`)", name);
}

int main(int argc, char **argv)
{
    /* The character set alone: numbers and sorting must not depend on the user's locale. */
    setlocale(LC_CTYPE, "");
    const int status = run(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout))
        return sp_complain("standard output: %s", strerror(errno));
    return status;
}
