#include <glib.h>

#include "tests/support/program.h"
#include "tests/support/test.h"

static char *example;

static void the_example_prints_what_the_manual_shows(void **state)
{
    g_autofree char *output = NULL;
    int status = -1;
    assert_true(g_spawn_sync(NULL, (char *[]){example, NULL}, NULL, 0, NULL, NULL, &output, NULL, &status, NULL));
    assert_int_equal(status, 0);

    g_autofree char *manual = NULL;
    assert_true(g_file_get_contents("docs/codecs.md", &manual, NULL, NULL));
    g_autofree char *block = g_strconcat("```text\n", output, "```\n", NULL);
    assert_contains(manual, block);
}

int main(int argc, char **argv)
{
    g_autofree char *folder = g_path_get_dirname(argv[0]);
    example = g_build_filename(folder, "../../codecs-example", NULL);
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_example_prints_what_the_manual_shows)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
