/* The guides and the examples do what they say. */
#include "runner/engine/selection.h"
#include "runner/profile/yaml_tree.h"
#include "tests/support/scratch.h"
#include "tests/support/shell.h"
#include "tests/support/test.h"

/* The lines shown must be printed in that order; "..." ends a line early. A status that is not shown must be 0. */
static void follow_guide(const char *path, const char *folder)
{
    g_auto(GStrv) lines = g_strsplit(contents_of(path), "\n", -1);
    struct program_run run = {.out = ""};
    bool in_console = false;
    unsigned commands = 0;
    for (char **line = lines; *line; line++) {
        if (g_str_equal(*line, "$ echo $?")) {
            assert_status(run, (int)g_ascii_strtoll(*++line, NULL, 10));
            run.status = 0;
        } else if (g_str_has_prefix(*line, "```")) {
            assert_status(run, 0);
            in_console = g_str_equal(*line, "```console");
        } else if (in_console && g_str_has_prefix(*line, "$ ")) {
            assert_status(run, 0);
            run = run_shell(folder, *line + 2);
            commands++;
        } else if (in_console) {
            g_autofree char *shown =
                g_str_has_suffix(*line, "...") ? g_strndup(*line, strlen(*line) - 3) : g_strconcat(*line, "\n", NULL);
            assert_contains(run.out, shown);
            run.out = strstr(run.out, shown);
        }
    }
    assert_true(commands > 5);
}

static void certifying(void **state)
{
    follow_guide("docs/certifying.md", "certifying");
}

static void nightly(void **state)
{
    follow_guide("docs/nightly.md", "nightly");
}

static void ci_examples_run(void **state)
{
    static const char *const examples[] = {"gitlab-ci.yml", "github-actions.yml", "Jenkinsfile"};
    shell("ci", "mkdir traces && sigproof build $S/fixtures/flows/paging/non3gpp-page.flow --variant list-left-out "
                "-o traces/a.pcap && ! sigproof check traces --json baseline.json");
    g_autoptr(GRegex) command = g_regex_new("sigproof (check|report) [^'\n]*", 0, 0, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(examples); i++) {
        g_autofree char *path = g_build_filename("examples/ci", examples[i], NULL);
        if (g_str_has_suffix(path, ".yml")) {
            struct sp_yaml yaml;
            assert_non_null(sp_yaml_parse(&yaml, contents_of(path)));
            sp_yaml_clear(&yaml);
        }
        g_autoptr(GMatchInfo) match = NULL;
        for (g_regex_match(command, contents_of(path), 0, &match); g_match_info_matches(match);
             g_match_info_next(match, NULL)) {
            g_autofree char *found = g_match_info_fetch(match, 0);
            g_autofree char *script = g_strdup_printf(
                "TRACES=traces CI_NODE_TOTAL=4; for SHARD in %s; do CI_NODE_INDEX=$SHARD; %s || exit; done",
                strstr(found, "--shard") ? "1 2 3 4" : "1", found);
            shell("ci", script);
        }
        assert_contains(
            shell("ci", "cat junit.xml && rm -r junit.xml report.html results.json evidence/* && rm -f shard-*"),
            "<skipped type=\"known\"");
    }
}

static void assert_profile_loads(const char *path)
{
    char *error = NULL;
    struct sp_profile *profile = sp_profile_load(path, &error);
    if (!profile)
        fail_msg("%s: %s", path, error);
    sp_profile_free(profile);
}

static void example_profiles_load(void **state)
{
    g_autoptr(GDir) folder = g_dir_open("examples/profiles", 0, NULL);
    for (const char *name; (name = g_dir_read_name(folder));) {
        g_autofree char *path = g_build_filename("examples/profiles", name, NULL);
        assert_profile_loads(path);
    }
    g_auto(GStrv) parts = g_regex_split_simple("```(?:yaml)?", contents_of("docs/profile.md"), 0, 0);
    assert_profile_loads(scratch_file("manual.yaml", parts[1]));
}

static void the_manual_has_every_word_of_a_profile(void **state)
{
    const struct sp_word *const tables[] = {sp_feature_words, sp_guarantee_words, sp_timer_words, sp_node_words + 1};
    const char *manual = contents_of("docs/profile.md");
    for (size_t i = 0; i < G_N_ELEMENTS(tables); i++) {
        for (const struct sp_word *word = tables[i]; word->name; word++) {
            g_autofree char *quoted = g_strdup_printf("`%s`", word->name);
            if (!strstr(manual, quoted))
                fail_msg("docs/profile.md lacks %s", quoted);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(certifying),
        cmocka_unit_test(nightly),
        cmocka_unit_test(ci_examples_run),
        cmocka_unit_test(example_profiles_load),
        cmocka_unit_test(the_manual_has_every_word_of_a_profile),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
