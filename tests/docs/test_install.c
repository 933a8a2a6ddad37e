/* `make install`, and what it leaves. */
#include "tests/support/shell.h"
#include "tests/support/test.h"

/* -o: the build under test is installed as it is, whatever flags it was made with. */
#define MAKE \
    "MAKEFLAGS= make -s -C \"$S\" BUILD=\"$B\" -o \"$B/sigproof\" -o \"$B/libsigproof.a\" -o \"$B/sigproof.1\" "
#define PLACE "DESTDIR=\"$PWD/staged here\" PREFIX=/opt/sp"

static int install(void **state)
{
    shell("install", MAKE "install " PLACE " && ln -s 'staged here/opt/sp' sp");
    return 0;
}

static void the_program_judges_outside_the_checkout(void **state)
{
    const struct program_run run = run_shell(
        "install",
        "sp/bin/sigproof build sp/share/sigproof/fixtures/flows/paging/non3gpp-page.flow --variant list-left-out "
        "-o a.pcap && sp/bin/sigproof check a.pcap --profile sp/share/sigproof/examples/profiles/ue.yaml");
    assert_status(run, 1);
    assert_contains(run.out, "does not conform");
}

static void the_library_is_found_by_pkg_config(void **state)
{
    shell("install",
          "export PKG_CONFIG_PATH=sp/lib/pkgconfig; grep -qx prefix=/opt/sp sp/lib/pkgconfig/sigproof.pc && "
          "flags=$(pkg-config --define-variable=prefix=sp --define-variable=libdir=sp/lib --cflags --libs sigproof) && "
          "sed -n '/^```c$/,/^```$/{/^```/!p}' sp/share/doc/sigproof/docs/codecs.md > example.c && "
          "if nm sp/lib/libsigproof.a | grep -q __asan; then flags+=' -fsanitize=address,undefined'; fi && "
          "cc example.c $flags && ./a.out");
}

static void the_manual_page_has_the_commands_and_options(void **state)
{
    const char *page = shell("install", "cat sp/share/man/man1/sigproof.1");
    assert_contains(page, "\n.SS sigproof report [OPTION...] RESULTS.json...\n");
    assert_contains(page, "\n.TP\n.B \\-\\-shard=I/N\nJudge only");
}

static void bash_completes(void **state)
{
    assert_string_equal(
        shell("install", ". sp/share/bash-completion/completions/sigproof; offer() { COMP_WORDS=(sigproof \"$@\"); "
                         "COMP_CWORD=$#; _sigproof sigproof \"${COMP_WORDS[-1]}\" \"${COMP_WORDS[-2]}\"; "
                         "echo \"${COMPREPLY[*]}\"; }; offer ch; offer check --ba; offer decode pco-u; "
                         "offer check --only = paging.non3gpp.unl; offer check some-file"),
        "check\n--baseline\npco-ul\npaging.non3gpp.unlisted-sessions-stay\n\n");
}

static void uninstall_leaves_no_file(void **state)
{
    assert_string_equal(shell("install", MAKE "uninstall " PLACE " && find 'staged here' -type f"), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_program_judges_outside_the_checkout),
        cmocka_unit_test(the_library_is_found_by_pkg_config),
        cmocka_unit_test(the_manual_page_has_the_commands_and_options),
        cmocka_unit_test(bash_completes),
        cmocka_unit_test(uninstall_leaves_no_file),
    };
    return cmocka_run_group_tests(tests, install, NULL);
}
