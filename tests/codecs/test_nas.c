#include "tests/support/test.h"

#include <glib.h>
#include <string.h>

#include "codecs/nas.h"

enum {
    CAPACITY = 256,
};

static struct sp_ie ies[CAPACITY];
static struct sp_nas_message message;
static uint8_t buffer[1 << 16];

static struct sp_error decode(struct sp_octets input, enum sp_system system, enum sp_direction direction)
{
    struct sp_error error = {0};
    const bool ok = sp_nas_decode(input, system, direction, ies, CAPACITY, &message, &error);
    assert_int_equal(ok, error.fault == SP_OK);
    return error;
}

static struct sp_octets encode(const struct sp_nas_message *source)
{
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    assert_true(sp_nas_encode(source, &writer));
    return sp_written(&writer);
}

static void decode_both_ways(const char *text, enum sp_system system, enum sp_direction direction)
{
    assert_int_equal(decode(hex(text), system, direction).fault, SP_OK);
    assert_octets(encode(&message), text);
}

static void assert_ie(size_t index, enum sp_ie_id id, enum sp_ie_format format, size_t offset, const char *value)
{
    assert_true(index < message.ie_count);
    assert_int_equal(ies[index].id, id);
    assert_int_equal(ies[index].format, format);
    assert_int_equal(ies[index].offset, offset);
    if (format == SP_V_HALF || format == SP_TV_HALF)
        assert_int_equal(ies[index].half, g_ascii_xdigit_value(value[0]));
    else
        assert_octets(ies[index].value, value);
}

static void service_request_field_by_field(void **state)
{
    decode_both_ways("7e004c 23 0007f4004000000001 40020400 50022200 25020000", SP_5GS, SP_UPLINK);
    assert_int_equal(message.type, SP_5GMM_SERVICE_REQUEST);
    assert_string_equal(message.definition->clause, "TS 24.501 8.2.16");
    assert_int_equal(message.ie_count, 6);
    assert_ie(0, SP_IE_NGKSI, SP_V_HALF, 3, "3");
    assert_ie(1, SP_IE_SERVICE_TYPE, SP_V_HALF, 3, "2");
    assert_ie(2, SP_IE_5G_S_TMSI, SP_LV_E, 4, "f4004000000001");
    assert_ie(3, SP_IE_UPLINK_DATA_STATUS, SP_TLV, 13, "0400");
    assert_ie(4, SP_IE_PDU_SESSION_STATUS, SP_TLV, 17, "2200");
    assert_ie(5, SP_IE_ALLOWED_PDU_SESSION_STATUS, SP_TLV, 21, "0000");
    assert_int_equal(ies[5].definition->min_length, 2);
    assert_int_equal(ies[5].definition->max_length, 32);
}

static void short_ies_do_not_swallow_the_next(void **state)
{
    decode_both_ways("2e0507c1 ffff 93 551000 b1 7b000480000d00", SP_5GS, SP_UPLINK);
    assert_int_equal(message.psi, 5);
    assert_int_equal(message.pti, 7);
    assert_ie(0, SP_IE_INTEGRITY_PROTECTION_MAXIMUM_DATA_RATE, SP_V, 4, "ffff");
    assert_ie(1, SP_IE_PDU_SESSION_TYPE, SP_TV_HALF, 6, "3");
    assert_ie(2, SP_IE_MAXIMUM_NUMBER_OF_SUPPORTED_PACKET_FILTERS, SP_TV, 7, "1000");
    assert_ie(3, SP_IE_ALWAYS_ON_PDU_SESSION_REQUESTED, SP_TV_HALF, 10, "1");
    assert_ie(4, SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, SP_TLV_E, 11, "80000d00");
}

static void esm_field_by_field(void **state)
{
    decode_both_ways("5201c1 0109 0403696d73 0501c0000201 5832 270180", SP_EPS, SP_DOWNLINK);
    assert_int_equal(message.type, SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST);
    assert_int_equal(message.ebi, 5);
    assert_int_equal(message.pti, 1);
    assert_ie(0, SP_IE_EPS_QOS, SP_LV, 3, "09");
    assert_ie(1, SP_IE_ACCESS_POINT_NAME, SP_LV, 5, "03696d73");
    assert_ie(2, SP_IE_PDN_ADDRESS, SP_LV, 10, "01c0000201");
    assert_ie(3, SP_IE_ESM_CAUSE, SP_TV, 16, "32");
    assert_ie(4, SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, SP_TLV, 18, "80");
}

static void order_repeats_and_bad_lengths_are_kept(void **state)
{
    decode_both_ways("7e004e 26020200 3f01aa 50022000 5000", SP_5GS, SP_DOWNLINK);
    assert_ie(0, SP_IE_PDU_SESSION_REACTIVATION_RESULT, SP_TLV, 3, "0200");
    assert_ie(1, SP_IE_UNKNOWN, SP_TLV, 7, "aa");
    assert_ie(2, SP_IE_PDU_SESSION_STATUS, SP_TLV, 10, "2000");
    assert_ie(3, SP_IE_PDU_SESSION_STATUS, SP_TLV, 14, "");
    assert_ptr_equal(sp_nas_find(&message, SP_IE_PDU_SESSION_STATUS), &ies[2]);
    assert_null(sp_nas_find(&message, SP_IE_EAP_MESSAGE));
}

static void unknown_ies_are_framed_by_the_rule_of_their_system(void **state)
{
    decode_both_ways("7e0055 770001aa 6f01bb e5", SP_5GS, SP_UPLINK);
    assert_ie(0, SP_IE_UNKNOWN, SP_TLV_E, 3, "aa");
    assert_ie(1, SP_IE_UNKNOWN, SP_TLV, 7, "bb");
    assert_ie(2, SP_IE_UNKNOWN, SP_TV_HALF, 10, "5");
    assert_int_equal(ies[2].iei, 0xe0);

    decode_both_ways("074a 7701aa 780001bb", SP_EPS, SP_UPLINK);
    assert_ie(0, SP_IE_UNKNOWN, SP_TLV, 2, "aa");
    assert_ie(1, SP_IE_UNKNOWN, SP_TLV_E, 5, "bb");
}

static void ieis_of_early_versions_are_known(void **state)
{
    decode_both_ways("2e0100cb 7f000450000180", SP_5GS, SP_DOWNLINK);
    assert_ie(0, SP_IE_MAPPED_EPS_BEARER_CONTEXTS, SP_TLV_E, 4, "50000180");
    assert_int_equal(sp_nas_row(message.definition, SP_IE_MAPPED_EPS_BEARER_CONTEXTS)->iei, 0x75);
    decode_both_ways("2e0100cc 5953", SP_5GS, SP_UPLINK);
    assert_ie(0, SP_IE_5GSM_CAUSE, SP_TV, 4, "53");
}

static void detach_request_has_a_table_for_each_direction(void **state)
{
    decode_both_ways("0745 19 0bf600f110000102c0000001", SP_EPS, SP_UPLINK);
    assert_ie(2, SP_IE_EPS_MOBILE_IDENTITY, SP_LV, 3, "f600f110000102c0000001");
    decode_both_ways("0745 02 5307", SP_EPS, SP_DOWNLINK);
    assert_ie(2, SP_IE_EMM_CAUSE, SP_TV, 3, "07");
    assert_non_null(sp_nas_definition(SP_EMM_ATTACH_REQUEST, SP_DOWNLINK));
}

static void a_type_without_a_table_keeps_its_octets(void **state)
{
    decode_both_ways("7ea07f 010203", SP_5GS, SP_UPLINK);
    assert_int_equal(message.type, SP_5GMM | 0x7f);
    assert_null(message.definition);
    assert_int_equal(message.spare, 0xa);
    assert_ie(0, SP_IE_UNKNOWN, SP_V, 3, "010203");
}

static void faults_name_the_field_and_the_octet(void **state)
{
    static const struct {
        enum sp_system system;
        const char *input;
        struct sp_error error;
        size_t ies_before;
    } cases[] = {
        {SP_5GS, "", {SP_TRUNCATED, "Extended protocol discriminator", 0}, 0},
        {SP_5GS, "0741", {SP_BAD_VALUE, "Extended protocol discriminator", 0}, 0},
        {SP_5GS, "7e0242", {SP_BAD_VALUE, "Security header type", 1}, 0},
        {SP_5GS, "2e0101", {SP_TRUNCATED, "Message type", 3}, 0},
        {SP_5GS, "7e0044", {SP_TRUNCATED, "5GMM cause", 3}, 0},
        {SP_5GS, "7e004c100007f400", {SP_TRUNCATED, "5G-S-TMSI", 4}, 2},
        {SP_5GS, "7e004e50022000260302", {SP_TRUNCATED, "PDU session reactivation result", 8}, 1},
        {SP_EPS, "0f80", {SP_BAD_VALUE, "Protocol discriminator", 0}, 0},
        {SP_EPS, "07ff010203", {SP_BAD_VALUE, "Message type", 1}, 0},
        {SP_EPS, "c70512", {SP_TRUNCATED, "Short MAC", 2}, 1},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const struct sp_error error = decode(hex(cases[i].input), cases[i].system, SP_UPLINK);
        assert_int_equal(error.fault, cases[i].error.fault);
        assert_string_equal(error.field, cases[i].error.field);
        assert_int_equal(error.offset, cases[i].error.offset);
        assert_int_equal(message.ie_count, cases[i].ies_before);
    }

    struct sp_error error = {0};
    assert_false(sp_nas_decode(hex("7e0055e1e2"), SP_5GS, SP_UPLINK, ies, 1, &message, &error));
    assert_int_equal(error.fault, SP_NO_SPACE);
}

static void the_encoder_refuses_what_does_not_fit_its_field(void **state)
{
    struct sp_ie too_big[] = {
        {.iei = 0x50, .format = SP_TLV, .value = {buffer + 1000, 256}},
        {.iei = 0x90, .format = SP_TV_HALF, .half = 16},
        {.format = SP_V_HALF, .half = 16},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(too_big); i++) {
        struct sp_error error = {0};
        struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
        const struct sp_nas_message faulty = {.type = SP_5GMM_SERVICE_ACCEPT, .ies = &too_big[i], .ie_count = 1};
        assert_false(sp_nas_encode(&faulty, &writer));
    }
}

static void security_headers(void **state)
{
    static const struct {
        const char *input;
        enum sp_system system;
        enum sp_security_header header;
        uint32_t mac;
        uint8_t sequence_number;
        const char *body;
    } cases[] = {
        {"7e0043", SP_5GS, SP_PLAIN, 0, 0, "7e0043"},
        {"2e0201d1", SP_5GS, SP_PLAIN, 0, 0, "2e0201d1"},
        {"7e94 01020304 ff aabb", SP_5GS, SP_INTEGRITY_PROTECTED_AND_CIPHERED_NEW_CONTEXT, 0x01020304, 255, "aabb"},
        {"5200c2", SP_EPS, SP_PLAIN, 0, 0, "5200c2"},
        {"57 a1b2c3d4 09 074d70", SP_EPS, SP_INTEGRITY_PROTECTED_AND_PARTIALLY_CIPHERED, 0xa1b2c3d4, 9, "074d70"},
        {"c7 65 1234", SP_EPS, SP_SERVICE_REQUEST_HEADER, 0x1234, 5, "c7651234"},
        {"e7 1f 1234", SP_EPS, SP_SERVICE_REQUEST_HEADER, 0x1234, 31, "e71f1234"},
    };
    struct sp_nas_pdu pdu;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        struct sp_error error = {0};
        assert_true(sp_nas_pdu_decode(hex(cases[i].input), cases[i].system, &pdu, &error));
        assert_int_equal(pdu.security_header, cases[i].header);
        assert_int_equal(pdu.mac, cases[i].mac);
        assert_int_equal(pdu.sequence_number, cases[i].sequence_number);
        assert_octets(pdu.body, cases[i].body);
        struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
        assert_true(sp_nas_pdu_encode(&pdu, cases[i].system, &writer));
        assert_octets(sp_written(&writer), cases[i].input);
    }
    assert_false(sp_nas_pdu_decode(hex("7e05 01020304 00 7e0043"), SP_5GS, &pdu, &(struct sp_error){0}));
    assert_false(sp_nas_pdu_decode(hex("67 01020304 00 074a"), SP_EPS, &pdu, &(struct sp_error){0}));
    assert_false(sp_nas_pdu_decode(hex("27 01020304"), SP_EPS, &pdu, &(struct sp_error){0}));

    decode_both_ways("e71f1234", SP_EPS, SP_UPLINK);
    assert_int_equal(message.type, SP_EMM_SERVICE_REQUEST);
    assert_ie(1, SP_IE_SHORT_MAC, SP_V, 2, "1234");
}

static void cleartext_ies(void **state)
{
    assert_true(sp_ie_is_cleartext(SP_5GMM_REGISTRATION_REQUEST, SP_IE_ADDITIONAL_GUTI));
    assert_false(sp_ie_is_cleartext(SP_5GMM_REGISTRATION_REQUEST, SP_IE_5GMM_CAPABILITY));
    assert_true(sp_ie_is_cleartext(SP_5GMM_SERVICE_REQUEST, SP_IE_NAS_MESSAGE_CONTAINER));
    assert_false(sp_ie_is_cleartext(SP_5GMM_SERVICE_REQUEST, SP_IE_UPLINK_DATA_STATUS));
    assert_false(sp_ie_is_cleartext(SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING, SP_IE_UNAVAILABILITY_INFORMATION));
    assert_false(sp_ie_is_cleartext(SP_5GMM_CONTROL_PLANE_SERVICE_REQUEST, SP_IE_PAYLOAD_CONTAINER));

    /* A mandatory IE cannot be left for the container. */
    for (size_t i = 0; sp_nas_definition_at(i); i++) {
        const struct sp_nas_definition *table = sp_nas_definition_at(i);
        for (size_t j = 0; j < table->ie_count && table->ies[j].presence == SP_MANDATORY; j++)
            assert_true(sp_ie_is_cleartext(table->type, table->ies[j].id));
    }
}

static enum sp_system system_of(const struct sp_nas_definition *table)
{
    return sp_nas_protocol(table->type) <= SP_5GSM ? SP_5GS : SP_EPS;
}

static void assert_row_is_sane(const struct sp_nas_definition *table, const struct sp_ie_definition *row)
{
    const bool has_iei = sp_format_has_iei(row->format);
    assert_int_equal(has_iei, row->presence != SP_MANDATORY);
    assert_int_equal(has_iei, row->iei != 0);
    assert_true(row->min_length <= row->max_length);
    if (row->format == SP_V || row->format == SP_TV)
        assert_true(row->min_length == row->max_length && row->min_length > 0);
    if (row->format == SP_LV || row->format == SP_TLV)
        assert_true(row->max_length <= UINT8_MAX);
    if (row->format == SP_TV_HALF)
        assert_int_equal(row->iei & 0xf, 0);
    /* IEIs are assigned so that an older receiver can skip the IE. Only type 3 is outside that rule. */
    if (has_iei)
        assert_int_equal(sp_unknown_ie_format(row->iei, system_of(table)), row->format == SP_TV ? SP_TLV : row->format);

    for (const struct sp_ie_definition *earlier = table->ies; earlier < row; earlier++) {
        assert_true(has_iei ? earlier->iei != row->iei : earlier->iei == 0);
        assert_true(earlier->id != row->id || row->iei == 0x7f);
    }
}

static void tables_are_sane(void **state)
{
    bool used[SP_IE_COUNT] = {false};
    size_t counts[(SP_ESM >> 8) + 1] = {0};
    for (size_t i = 0; sp_nas_definition_at(i); i++) {
        const struct sp_nas_definition *table = sp_nas_definition_at(i);
        counts[table->type >> 8]++;
        assert_true(table->uplink || table->downlink);
        assert_ptr_equal(sp_nas_definition(table->type, table->uplink ? SP_UPLINK : SP_DOWNLINK), table);

        size_t halves = 0;
        for (size_t j = 0; j < table->ie_count; j++) {
            assert_row_is_sane(table, &table->ies[j]);
            used[table->ies[j].id] = true;
            if (table->ies[j].format == SP_V_HALF)
                halves++;
            else
                assert_int_equal(halves % 2, 0);
        }
        assert_int_equal(halves % 2, 0);
    }
    /* The rows of TS 24.501 9.7 and TS 24.301 9.8. EMM adds SERVICE REQUEST, and a second table for each detach. */
    assert_int_equal(counts[SP_5GMM >> 8], 37);
    assert_int_equal(counts[SP_5GSM >> 8], 20);
    assert_int_equal(counts[SP_EMM >> 8], 32 + 3);
    assert_int_equal(counts[SP_ESM >> 8], 27);
    for (enum sp_ie_id id = 1; id < SP_IE_COUNT; id++) {
        assert_true(used[id]);
        assert_non_null(sp_ie_name(id));
    }
    assert_null(sp_nas_definition(SP_NAS_UNKNOWN, SP_UPLINK));
    assert_null(sp_nas_definition((enum sp_nas_type)(SP_ESM | 0xff), SP_DOWNLINK));
}

static struct sp_ie random_ie(GRand *random, const struct sp_ie_definition *row, const uint8_t *noise)
{
    struct sp_ie ie = {.id = row->id, .definition = row, .iei = row->iei, .format = row->format};
    const int longest = MIN(row->max_length, 300);
    if (row->format == SP_V_HALF || row->format == SP_TV_HALF)
        ie.half = g_rand_int_range(random, 0, 16);
    else
        ie.value = (struct sp_octets){noise + g_rand_int_range(random, 0, 200),
                                      g_rand_int_range(random, row->min_length, longest + 1)};
    return ie;
}

/* The mandatory IEs, then optional ones in any order and with repeats. */
static void assert_random_message_survives(GRand *random, const struct sp_nas_definition *table, const uint8_t *noise)
{
    struct sp_ie sent[CAPACITY];
    size_t count = 0;
    for (; count < table->ie_count && table->ies[count].presence == SP_MANDATORY; count++)
        sent[count] = random_ie(random, &table->ies[count], noise);
    const size_t mandatory = count;
    while (count < table->ie_count)
        sent[count++] =
            random_ie(random, &table->ies[g_rand_int_range(random, (int)mandatory, (int)table->ie_count)], noise);

    const enum sp_direction direction = table->uplink ? SP_UPLINK : SP_DOWNLINK;
    const struct sp_octets octets =
        encode(&(struct sp_nas_message){.type = table->type, .ies = sent, .ie_count = count});
    assert_int_equal(decode(octets, system_of(table), direction).fault, SP_OK);
    assert_ptr_equal(message.definition, table);
    assert_int_equal(message.ie_count, count);
    for (size_t i = 0; i < count; i++) {
        assert_ptr_equal(ies[i].definition, sent[i].definition);
        assert_int_equal(ies[i].half, sent[i].half);
        assert_true(sp_octets_equal(ies[i].value, sent[i].value));
    }

    /* Cut anywhere, it is either refused or is again exactly its IEs. */
    const size_t length = g_rand_int_range(random, 0, (int)octets.length);
    g_autofree uint8_t *copy = g_memdup2(octets.data, length);
    const struct sp_octets cut = {copy, length};
    const struct sp_error error = decode(cut, system_of(table), direction);
    assert_true(error.fault == SP_OK ? sp_octets_equal(encode(&message), cut) : error.offset <= length);
}

static void every_table_round_trips(void **state)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(24501);
    uint8_t noise[500];
    for (size_t i = 0; i < sizeof noise; i++)
        noise[i] = g_rand_int(random);
    for (size_t i = 0; sp_nas_definition_at(i); i++)
        for (int round = 0; round < 40; round++)
            assert_random_message_survives(random, sp_nas_definition_at(i), noise);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(service_request_field_by_field),
        cmocka_unit_test(short_ies_do_not_swallow_the_next),
        cmocka_unit_test(esm_field_by_field),
        cmocka_unit_test(order_repeats_and_bad_lengths_are_kept),
        cmocka_unit_test(unknown_ies_are_framed_by_the_rule_of_their_system),
        cmocka_unit_test(ieis_of_early_versions_are_known),
        cmocka_unit_test(detach_request_has_a_table_for_each_direction),
        cmocka_unit_test(a_type_without_a_table_keeps_its_octets),
        cmocka_unit_test(faults_name_the_field_and_the_octet),
        cmocka_unit_test(the_encoder_refuses_what_does_not_fit_its_field),
        cmocka_unit_test(security_headers),
        cmocka_unit_test(cleartext_ies),
        cmocka_unit_test(tables_are_sane),
        cmocka_unit_test(every_table_round_trips),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
