/* `sigproof list` and `sigproof explain`. */
#include <jansson.h>
#include <stdio.h>

#include "runner/cli/cli.h"
#include "runner/engine/catalogue.h"

static const char *level_name(const struct sp_check *check)
{
    return check->level == SP_SHALL ? "shall" : "should";
}

static char *needs_text(const struct sp_check *check)
{
    struct sp_check_summary *summary = sp_summarise(check);
    g_ptr_array_add(summary->needs, NULL);
    char *text = g_strjoinv(", ", (char **)summary->needs->pdata);
    sp_check_summary_free(summary);
    return text;
}

static void list_as_text(const GPtrArray *checks)
{
    int width = 0;
    for (guint i = 0; i < checks->len; i++)
        width = MAX(width, (int)strlen(((const struct sp_check *)checks->pdata[i])->id));
    for (guint i = 0; i < checks->len; i++) {
        const struct sp_check *check = checks->pdata[i];
        printf("%-*s  %-5s  %s\n", width, check->id, sp_role_name(check->role), check->title);
    }
}

static void list_as_json(const GPtrArray *checks)
{
    json_t *list = json_array();
    for (guint i = 0; i < checks->len; i++) {
        const struct sp_check *check = checks->pdata[i];
        g_autofree char *needs = needs_text(check);
        json_array_append_new(
            list, json_pack("{ss ss ss ss ss si ss ss* ss ss ss* ss*}", "id", check->id, "title", check->title, "role",
                            sp_role_name(check->role), "level", level_name(check), "clause", check->clause, "since",
                            check->since, "expected", check->expected, "details", check->details, "exercise",
                            check->exercise, "needs", needs, "variant", check->variant, "unless", check->unless));
    }
    json_t *document = json_pack("{si so}", "format", 1, "checks", list);
    json_dumpf(document, stdout, JSON_INDENT(1));
    putchar('\n');
    json_decref(document);
}

static void list_as_markdown(const GPtrArray *checks)
{
    puts("# Checks\n\nWritten by `make docs` from the checks themselves. `sigproof explain CHECK` gives one check's "
         "exceptions.\nA breach of a \"shall\" fails and a breach of a \"should\" warns.");
    const char *previous = "";
    for (guint i = 0; i < checks->len; i++) {
        const struct sp_check *check = checks->pdata[i];
        const size_t suite_length = strcspn(check->id, ".");
        if (strncmp(check->id, previous, suite_length + 1) != 0)
            printf("\n## %.*s\n\n| Check | Role | Level | Rule | Clause | Needs |\n|---|---|---|---|---|---|\n",
                   (int)suite_length, check->id);
        previous = check->id;

        g_autofree char *needs = needs_text(check);
        printf("| `%s` | %s | %s | %s | %s | %s", check->id, sp_role_title(check->role), level_name(check),
               check->title, check->clause, needs);
        if (check->variant)
            printf("; variant `%s`", check->variant);
        puts(" |");
    }
}

int sp_list_command(int argc, char **argv)
{
    gboolean json = FALSE;
    gboolean markdown = FALSE;
    const GOptionEntry options[] = {
        {"json", 0, 0, G_OPTION_ARG_NONE, &json, "Print every field of every check as JSON", NULL},
        {"markdown", 0, 0, G_OPTION_ARG_NONE, &markdown, "Print the catalogue page of the manual", NULL},
        {0},
    };
    if (!sp_parse_options(&argc, &argv, NULL, "Lists the checks.", options))
        return SP_EXIT_USAGE;
    if (argc > 1)
        return sp_complain("list takes no operand; for one check, run `sigproof explain %s`", argv[1]);

    g_autoptr(GPtrArray) checks = sp_catalogue();
    (json ? list_as_json : markdown ? list_as_markdown : list_as_text)(checks);
    return SP_EXIT_OK;
}

static void print_field(const char *label, const char *text)
{
    enum {
        INDENT = 12,
        WIDTH = 100
    };
    if (!text)
        return;
    int column = printf("  %-*s", INDENT - 3, label);
    g_auto(GStrv) words = g_strsplit(text, " ", -1);
    for (char **word = words; *word; word++) {
        if (column >= INDENT && column + (int)strlen(*word) >= WIDTH)
            column = printf("\n%*s", INDENT - 1, "") - 1;
        column += printf(" %s", *word);
    }
    putchar('\n');
}

int sp_explain_command(int argc, char **argv)
{
    if (!sp_parse_options(&argc, &argv, "CHECK", "Says what one check asks, and when.", NULL))
        return SP_EXIT_USAGE;
    if (argc != 2)
        return sp_complain("explain takes one check id; `sigproof list` shows them");
    const struct sp_check *check = sp_check_by_id(argv[1]);
    if (!check)
        return sp_complain("there is no check \"%s\"; the nearest is %s", argv[1], sp_nearest_check_id(argv[1]));

    g_autofree char *needs = needs_text(check);
    g_autofree char *rule =
        g_strdup_printf("%s, since Release %u; a breach %s%s", check->clause, check->since,
                        check->level == SP_SHALL ? "fails" : "warns",
                        check->needs_release ? " if the profile declares a release, and otherwise warns" : "");
    printf("%s\n%s\n\n", check->id, check->title);
    print_field("role", sp_role_title(check->role));
    print_field("clause", rule);
    print_field("expected", check->expected);
    print_field("trigger", check->exercise);
    print_field("needs", needs);
    print_field("variant", check->variant);
    print_field("unless", check->unless);
    print_field("details", check->details);
    return SP_EXIT_OK;
}
