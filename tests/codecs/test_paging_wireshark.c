/* Random paging messages, filled in by walking their tables, as Wireshark's generated dissectors read them. */
#include <glib.h>
#include <inttypes.h>
#include <string.h>

#include "codecs/ap_paging.h"
#include "codecs/rrc_paging.h"
#include "tests/support/test.h"
#include "tests/support/wireshark.h"

/* The leaves whose dotted keys match `path` are the values of `field`. A table of these ends with NULL. */
struct agreement {
    const char *path;
    const char *field;
    bool as_octets; /* Wireshark gives this bit string as octets */
};

struct generator {
    GRand *random;
    const struct agreement *agreements;
    GString *expected[40];
};

/* Opaque values, which Wireshark would dissect further or skip, and those of Release 18, which 4.0 lacks. */
static const char *const left_out[] = {
    "*_ies", "*additions",     "unknown",        "choice_extension", "radio_capability",
    "v1800", "later_releases", "late_extension", "padding_octets",   "criticality",
};

static void fill_member(struct generator *generator, const struct sp_asn1_member *member, char *parent,
                        const char *path);

static bool is_left_out(const struct sp_asn1_member *member)
{
    for (size_t i = 0; member->key && i < G_N_ELEMENTS(left_out); i++)
        if (g_pattern_match_simple(left_out[i], member->key))
            return true;
    return false;
}

static uint32_t draw(struct generator *generator, size_t least, size_t most)
{
    return g_rand_int_range(generator->random, (int)least, (int)most + 1);
}

static size_t row_for(const struct generator *generator, const char *path)
{
    size_t row = 0;
    while (generator->agreements[row].path && !g_pattern_match_simple(generator->agreements[row].path, path))
        row++;
    if (!generator->agreements[row].path)
        fail_msg("no field of Wireshark is named for %s", path);
    return row;
}

static GString *next_expected(struct generator *generator, const char *path)
{
    GString *expected = generator->expected[row_for(generator, path)];
    return expected->len ? g_string_append_c(expected, ',') : expected;
}

static void expect_number(struct generator *generator, const char *path, uint64_t number, uint32_t bits)
{
    GString *expected = next_expected(generator, path);
    if (generator->agreements[row_for(generator, path)].as_octets)
        g_string_append_printf(expected, "%0*" PRIx64, (int)(bits + 7) / 8 * 2, number << (8 - bits % 8) % 8);
    else
        g_string_append_printf(expected, "%" PRIu64, number);
}

static void fill_digits(struct generator *generator, const struct sp_asn1_type *type, char *text, const char *path)
{
    for (size_t i = 0, count = draw(generator, type->lower, type->upper); i < count; i++) {
        text[i] = (char)draw(generator, '0', '9');
        expect_number(generator, path, text[i] - '0', 0);
    }
}

static void fill_plmn(struct generator *generator, struct sp_plmn *plmn, const char *path)
{
    plmn->mcc = draw(generator, 0, 999);
    plmn->mnc_digits = draw(generator, 2, 3);
    plmn->mnc = draw(generator, 0, plmn->mnc_digits == 2 ? 99 : 999);
    g_autofree char *mcc = g_strconcat(path, ".mcc", NULL);
    g_autofree char *mnc = g_strconcat(path, ".mnc", NULL);
    expect_number(generator, mcc, plmn->mcc, 0);
    expect_number(generator, mnc, plmn->mnc, 0);
}

static void fill_choice(struct generator *generator, const struct sp_asn1_type *type, void *value, const char *path)
{
    uint32_t *index = value;
    do
        *index = draw(generator, 0, type->count - 1);
    while (is_left_out(&type->members[*index]));
    fill_member(generator, &type->members[*index], value, path);
}

static void fill_value(struct generator *generator, const struct sp_asn1_type *type, void *value, const char *path)
{
    const uint64_t drawn = (uint64_t)g_rand_int(generator->random) << 32 | g_rand_int(generator->random);
    switch (type->form) {
    case SP_ASN1_SEQUENCE:
    case SP_ASN1_CONTAINED:
        for (size_t i = 0; i < type->count; i++)
            if (!is_left_out(&type->members[i]) && (!type->members[i].optional || draw(generator, 0, 3)))
                fill_member(generator, &type->members[i], value, path);
        break;
    case SP_ASN1_CHOICE:
        fill_choice(generator, type, value, path);
        break;
    case SP_ASN1_INTEGER:
    case SP_ASN1_ENUMERATED:
        *(uint32_t *)value = draw(generator, type->lower, type->names ? type->count - 1 : type->upper);
        expect_number(generator, path, *(uint32_t *)value, 0);
        break;
    case SP_ASN1_FLAG:
        expect_number(generator, path, 0, 0);
        break;
    case SP_ASN1_FIXED:
        sp_asn1_set_fixed(type, value, drawn >> (64 - type->upper));
        expect_number(generator, path, drawn >> (64 - type->upper), type->upper);
        break;
    case SP_ASN1_OCTETS:
        *(struct sp_bits *)value = sp_bits_of(hex("00"));
        expect_number(generator, path, 0, 8);
        break;
    case SP_ASN1_DIGITS:
        fill_digits(generator, type, value, path);
        break;
    case SP_ASN1_TBCD:
        g_snprintf(value, SP_DIGITS_SIZE, "00101%010" PRIu64, drawn % 10000000000);
        g_string_append(next_expected(generator, path), value);
        break;
    case SP_ASN1_PLMN:
        fill_plmn(generator, value, path);
        break;
    default:
        break;
    }
}

static void fill_member(struct generator *generator, const struct sp_asn1_member *member, char *parent,
                        const char *path)
{
    g_autofree char *longer = g_strjoin(".", path, member->flat ? NULL : member->key, NULL);
    size_t count = 1;
    if (member->most) {
        count = draw(generator, 0, 30) ? draw(generator, 1, 3) : member->most;
        memcpy(parent + member->state, &count, sizeof count);
    }
    sp_asn1_set_present(member, parent);
    for (size_t i = 0; i < count; i++)
        fill_value(generator, member->type, parent + member->offset + i * member->stride, longer);
}

static void compare(const struct sp_asn1_message *message, const char *dissector, const struct agreement *agreements)
{
    static uint8_t buffer[16384];
    g_autoptr(GRand) random = g_rand_new_with_seed(38413);
    for (int round = 0; round < 150; round++) {
        struct generator generator = {random, agreements, {0}};
        for (size_t row = 0; agreements[row].path; row++)
            generator.expected[row] = g_string_new(NULL);
        g_autofree void *value = g_malloc0(message->size);
        fill_value(&generator, message->type, value, "");
        struct sp_error error = {0};
        struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
        assert_true(sp_asn1_encode(message, value, &writer));

        wireshark_dissect(dissector, sp_written(&writer));
        /* The LTE dissector remarks on flags such as etws-Indication, which are no faults. */
        if (message == &sp_lte_rrc_paging_message)
            assert_null(strstr(wireshark_complaints(), "Malformed"));
        else
            assert_string_equal(wireshark_complaints(), "");
        for (size_t row = 0; agreements[row].path; row++) {
            g_autofree char *expected = g_string_free(generator.expected[row], FALSE);
            if (strcmp(wireshark_field(agreements[row].field), expected) != 0)
                fail_msg("%s is %s, not %s", agreements[row].field, wireshark_field(agreements[row].field), expected);
        }

        g_autofree void *decoded = g_malloc(message->size);
        assert_true(sp_asn1_decode(message, sp_written(&writer), decoded, &error));
        struct sp_writer again = sp_writer_of(buffer + writer.length, sizeof buffer - writer.length, &error);
        assert_true(sp_asn1_encode(message, decoded, &again));
        assert_true(sp_octets_equal(sp_written(&writer), sp_written(&again)));
    }
}

static void ngap_agrees(void **state)
{
    static const struct agreement agreements[] = {
        {"*.amf_set_id", "ngap.aMFSetID", true},
        {"*.amf_pointer", "ngap.aMFPointer", true},
        {"*.tmsi", "ngap.fiveG_TMSI"},
        {".paging_drx", "ngap.PagingDRX"},
        {".tais.plmn.mcc", "e212.5gstai.mcc"},
        {".tais.plmn.mnc", "e212.5gstai.mnc"},
        {".tais.tac", "ngap.tAC"},
        {".paging_priority", "ngap.PagingPriority"},
        {".paging_origin", "ngap.PagingOrigin"},
        {"*.nr.plmn.mcc", "e212.nrcgi.mcc"},
        {"*.nr.plmn.mnc", "e212.nrcgi.mnc"},
        {"*.nr.cell_identity", "ngap.NRCellIdentity"},
        {"*.eutra.plmn.mcc", "e212.ecgi.mcc"},
        {"*.eutra.plmn.mnc", "e212.ecgi.mnc"},
        {"*.eutra.cell_identity", "ngap.EUTRACellIdentity"},
        {"*.time_stayed", "ngap.timeStayedInCell"},
        {"*.attempt.count", "ngap.pagingAttemptCount"},
        {"*.attempt.intended", "ngap.intendedNumberOfPagingAttempts"},
        {"*.next_area_scope", "ngap.nextPagingAreaScope"},
        {".nb_iot_edrx.cycle", "ngap.nB_IoT_Paging_eDRXCycle"},
        {".nb_iot_edrx.time_window", "ngap.nB_IoT_Paging_TimeWindow"},
        {".nb_iot_paging_drx", "ngap.NB_IoT_PagingDRX"},
        {".enhanced_coverage", "ngap.Enhanced_CoverageRestriction"},
        {"*.paging_probability", "ngap.pagingProbabilityInformation"},
        {".eutra_edrx.cycle", "ngap.eUTRA_paging_eDRX_Cycle"},
        {".eutra_edrx.time_window", "ngap.eUTRA_paging_Time_Window"},
        {".ce_mode_b", "ngap.CEmodeBrestricted"},
        {".nr_edrx.cycle", "ngap.nR_paging_eDRX_Cycle"},
        {".nr_edrx.time_window", "ngap.nR_paging_Time_Window"},
        {".paging_cause", "ngap.PagingCause"},
        {"*.cn_subgroup_id", "ngap.cNsubgroupID"},
        {NULL},
    };
    compare(&sp_ngap_paging_message, "ngap", agreements);
}

static void s1ap_agrees(void **state)
{
    static const struct agreement agreements[] = {
        {".ue_identity_index", "s1ap.UEIdentityIndexValue", true},
        {"*.mme_code", "s1ap.mMEC"},
        {"*.m_tmsi", "s1ap.m_TMSI"},
        {"*.imsi", "e212.imsi"},
        {".paging_drx", "s1ap.PagingDRX"},
        {".cn_domain", "s1ap.CNDomain"},
        {".tais.plmn.mcc", "e212.tai.mcc"},
        {".tais.plmn.mnc", "e212.tai.mnc"},
        {".tais.tac", "s1ap.tAC"},
        {"*.csg_id", "s1ap.cSG_Id", true},
        {".paging_priority", "s1ap.PagingPriority"},
        {".assistance.*.mcc", "e212.ecgi.mcc"},
        {".assistance.*.mnc", "e212.ecgi.mnc"},
        {"*.cell_identity", "s1ap.CellIdentity"},
        {"*.time_stayed", "s1ap.timeStayedInCell"},
        {"*.ce_level", "s1ap.cELevel", true},
        {"*.attempt.count", "s1ap.pagingAttemptCount"},
        {"*.attempt.intended", "s1ap.intendedNumberOfPagingAttempts"},
        {"*.next_area_scope", "s1ap.nextPagingAreaScope"},
        {".edrx.cycle", "s1ap.paging_eDRX_Cycle"},
        {".edrx.time_window", "s1ap.pagingTimeWindow"},
        {".extended_ue_identity_index", "s1ap.Extended_UEIdentityIndexValue", true},
        {".nb_iot_edrx.cycle", "s1ap.nB_IoT_paging_eDRX_Cycle"},
        {".nb_iot_edrx.time_window", "s1ap.nB_IoT_pagingTimeWindow"},
        {".nb_iot_ue_identity_index", "s1ap.NB_IoT_UEIdentityIndexValue", true},
        {".enhanced_coverage", "s1ap.EnhancedCoverageRestricted"},
        {".ce_mode_b", "s1ap.CE_ModeBRestricted"},
        {".data_size", "s1ap.DataSize"},
        {"*.paging_probability", "s1ap.pagingProbabilityInformation"},
        {".nb_iot_paging_drx", "s1ap.NB_IoT_PagingDRX"},
        {".paging_cause", "s1ap.PagingCause"},
        {NULL},
    };
    compare(&sp_s1ap_paging_message, "s1ap", agreements);
}

static void nr_rrc_agrees(void **state)
{
    static const struct agreement agreements[] = {
        {"*.ng_5g_s_tmsi", "nr-rrc.ng_5G_S_TMSI", true}, {"*.full_i_rnti", "nr-rrc.fullI_RNTI", true},
        {"*.access_type", "nr-rrc.accessType"},          {"*.paging_cause", "nr-rrc.pagingCause_r17"},
        {"*.plmn.index", "nr-rrc.plmn_Index"},           {"*.explicit_value.*", "nr-rrc.MCC_MNC_Digit"},
        {"*.service_id", "nr-rrc.serviceId_r17", true},  {NULL},
    };
    compare(&sp_nr_rrc_paging_message, "nr-rrc.pcch", agreements);
}

static void lte_rrc_agrees(void **state)
{
    static const struct agreement agreements[] = {
        {"*.mme_code", "lte-rrc.mmec", true},
        {"*.m_tmsi", "lte-rrc.m_TMSI", true},
        {"*.imsi", "lte-rrc.IMSI_Digit"},
        {"*.ng_5g_s_tmsi", "lte-rrc.ng_5G_S_TMSI_r15", true},
        {"*.full_i_rnti", "lte-rrc.fullI_RNTI_r15", true},
        {"*.cn_domain", "lte-rrc.cn_Domain"},
        {".system_info_modification", "lte-rrc.systemInfoModification"},
        {".etws_indication", "lte-rrc.etws_Indication"},
        {".cmas_indication", "lte-rrc.cmas_Indication_r9"},
        {".eab_param_modification", "lte-rrc.eab_ParamModification_r11"},
        {".redistribution_indication", "lte-rrc.redistributionIndication_r13"},
        {".system_info_modification_edrx", "lte-rrc.systemInfoModification_eDRX_r13"},
        {".access_type", "lte-rrc.accessType"},
        {".records_v1610.access_type", "lte-rrc.accessType_r16"},
        {"*.mt_edt", "lte-rrc.mt_EDT_r16"},
        {".uac_param_modification", "lte-rrc.uac_ParamModification_r16"},
        {"*.paging_cause", "lte-rrc.pagingCause_r17"},
        {NULL},
    };
    compare(&sp_lte_rrc_paging_message, "lte-rrc.pcch", agreements);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ngap_agrees),
        cmocka_unit_test(s1ap_agrees),
        cmocka_unit_test(nr_rrc_agrees),
        cmocka_unit_test(lte_rrc_agrees),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
