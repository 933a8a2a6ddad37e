#include <string.h>

#include "runner/keys/keyring.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* Test set 1 of TS 35.208 */
#define K "465b5ce8b199b49faa5f0a2ee238a6bc"
#define OP "cdc202d5123e20f62b6d676ac72cb318"
#define OPC "cd63cb71954a9f4e48a5994e37a02baf"
#define IMSI "001010000000001"
#define HEADER "imsi,k,opc\n"

static void assert_gives_the_sim(const char *bytes, size_t length, unsigned line)
{
    char *error = NULL;
    struct sp_keyring *keyring = sp_keyring_parse(bytes, length, &error);
    if (!keyring) {
        fail_msg("%s: %s", bytes, error);
        return;
    }
    assert_int_equal(keyring->cards->len, 1);
    const struct sp_key_row *row = g_hash_table_lookup(keyring->rows, IMSI);
    g_assert(row);
    assert_int_equal(row->line, line);
    assert_octets((struct sp_octets){row->card->sim.k, SP_BLOCK_SIZE}, K);
    assert_octets((struct sp_octets){row->card->sim.opc, SP_BLOCK_SIZE}, OPC);
    sp_keyring_free(keyring);
}

static void files_are_taken_as_people_save_them(void **state)
{
    static const struct {
        const char *text;
        unsigned line;
    } files[] = {
        {HEADER IMSI "," K "," OPC, 2},
        {"imsi,k,op\n" IMSI "," K "," OP "\n", 2},
        {"OP;OPc;Ki;IMSI\r\n" OP ";;" K ";" IMSI "\r\n", 2},
        {"imsi,k,op,opc\n" IMSI "," K "," K "," OPC "\n", 2},
        {"\xef\xbb\xbfIMSI\tICCID\tKI\tOPC\r" IMSI "\t8988211000000000001\t" K "\t" OPC "\r", 2},
        {"sep=;\nK and OPc of batch 7;;\n\nImsi;K (hex);OP_c\n;;\n" IMSI ";" K ";" OPC "\n;;\n", 6},
        {"name,imsi,k,opc\n\"Lab, \"\"A\"\"\nshelf 2\",,,\nM\xfcller,\"" IMSI "\",\"" K "\",\"" OPC "\"\n", 4},
        {"name,imsi,k,opc\n\"5 inch," IMSI "," K "," OPC "\n", 2},
        {"# imsi, k, opc\n# old: 1,2,3\n=\"" IMSI "\", 0x" K " ,'" OPC "\n", 3},
        {HEADER "imsi-" IMSI ",46:5B:5C:E8:B1:99:B4:9F:AA:5F:0A:2E:E2:38:A6:BC,cd63cb71 954a9f4e 48a5994e\xc2\xa0"
                "37a02baf\n",
         2},
        {"IMSI  KI  OPC\n" IMSI "   " K " " OPC "\n", 2},
        {HEADER IMSI "," K "," OPC "\n" HEADER IMSI "," K "," OPC "\n", 2},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++)
        assert_gives_the_sim(files[i].text, strlen(files[i].text), files[i].line);
}

static void utf16_is_read_with_or_without_its_mark(void **state)
{
    static const char *const encodings[] = {"UTF-16", "UTF-16LE", "UTF-16BE"};
    for (size_t i = 0; i < G_N_ELEMENTS(encodings); i++) {
        gsize length = 0;
        g_autofree char *bytes =
            g_convert(HEADER IMSI "," K "," OPC "\r\n", -1, encodings[i], "UTF-8", NULL, &length, NULL);
        assert_gives_the_sim(bytes, length, 2);
    }
}

static void a_row_with_no_imsi_is_for_anyone(void **state)
{
    static const char *const files[] = {HEADER "," K "," OPC "\n", "ki,opc\n" K "," OPC "\n"};
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        char *error = NULL;
        struct sp_keyring *keyring = sp_keyring_parse(files[i], strlen(files[i]), &error);
        assert_int_equal(keyring->for_anyone->len, 1);
        assert_int_equal(g_hash_table_size(keyring->rows), 0);
        sp_keyring_free(keyring);
    }
}

static void a_refusal_names_the_line_and_shows_no_cell(void **state)
{
    static const struct {
        const char *text;
        const char *error;
    } files[] = {
        {HEADER "1.01E+12," K "," OPC, "line 2: a spreadsheet has turned imsi into a number"},
        {"imsi;k;opc\n2,0893E+14;" K ";" OPC, "line 2: a spreadsheet has turned imsi into a number"},
        {HEADER "\n1010000000001," K "," OPC,
         "line 3: imsi has 13 digits: a spreadsheet has dropped its leading zeros"},
        {HEADER "#VALUE!," K "," OPC, "line 2: imsi has a character that is not a digit"},
        {HEADER "########," K "," OPC, "line 2: imsi has a character that is not a digit"},
        {HEADER "8988211000000000001," K "," OPC, "line 2: imsi has 19 digits"},
        {HEADER K "," IMSI "," OPC, "line 2: imsi has a character"},
        {HEADER IMSI ",1.11111E+31," OPC, "line 2: a spreadsheet has turned k into a number"},
        {HEADER IMSI "," K ",11111111111111100000000000000000", "line 2: a spreadsheet has turned opc into a number"},
        {HEADER IMSI ",102030405060708091011121314151," OPC,
         "line 2: k has 30 hexadecimal digits, and needs 32: a spreadsheet"},
        {HEADER IMSI "," K "00," OPC, "line 2: k has 34 hexadecimal digits"},
        {HEADER IMSI "," K "g," OPC, "line 2: k has a character that is not a hexadecimal digit"},
        {HEADER IMSI "," K, "line 2: opc is empty"},
        {HEADER IMSI "," K "," OPC "\n" IMSI "," K "," OP, "line 3: line 2 gives the same IMSI another key"},
        {"imsi,k,ki,opc\n" IMSI "," K "," K "," OPC, "line 1: two columns are k"},
        {IMSI "," K "," OPC, "no line names the columns"},
        {"", "no line names the columns"},
        {HEADER, "it has no keys"},
        {"PK\3\4", "it is a spreadsheet"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        g_autofree char *error = NULL;
        assert_null(sp_keyring_parse(files[i].text, strlen(files[i].text), &error));
        assert_contains(error, files[i].error);
        for (const char *at = error; *at; at++)
            assert_in_range(strspn(at, "0123456789abcdefABCDEF"), 0, 5);
    }
}

static void a_file_that_cannot_be_used_stops_the_command(void **state)
{
    static const char *const commands[] = {"check", "trace"};
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        struct program_run run = sigproof(commands[i], "--keys", "no-such.csv", "/dev/null");
        assert_status(run, 2);
        assert_contains(run.err, "no-such.csv: No such file");
        run = sigproof(commands[i], "--keys", K, "/dev/null");
        assert_status(run, 2);
        assert_lacks(run.err, K);
    }
    assert_contains(sigproof("check", "--keys", "/dev/zero", "/dev/null").err, "larger than the limit of 16 MiB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(files_are_taken_as_people_save_them),
        cmocka_unit_test(utf16_is_read_with_or_without_its_mark),
        cmocka_unit_test(a_row_with_no_imsi_is_for_anyone),
        cmocka_unit_test(a_refusal_names_the_line_and_shows_no_cell),
        cmocka_unit_test(a_file_that_cannot_be_used_stops_the_command),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
