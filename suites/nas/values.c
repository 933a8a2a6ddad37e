/* The coding of the values that many messages share: identities, DNNs, and lists of areas and slices. */
#include "codecs/s_nssai.h"
#include "suites/nas/faults.h"

static struct sp_finding malformed(const struct sp_ie *ie, const struct sp_error *error, const char *clause)
{
    struct sp_finding finding = sp_found("in the %s IE, \"%s\" %s, at offset %zu", sp_ie_name(ie->id), error->field,
                                         sp_fault_text(error->fault), error->offset);
    finding.clause = clause;
    return finding;
}

typedef struct sp_finding ie_search(const struct sp_nas *nas, const struct sp_ie *ie);

/* An IE that is too short has been reported as that. */
static struct sp_finding search_ies(const struct sp_nas *nas, ie_search *search)
{
    bool applies = false;
    for (const struct sp_ie *ie = nas->plain.ies; ie && ie < nas->plain.ies + nas->plain.ie_count; ie++) {
        if (!ie->definition || ie->value.length < ie->definition->min_length)
            continue;
        const struct sp_finding finding = search(nas, ie);
        if (finding.fault)
            return finding;
        applies |= finding.applies;
    }
    return (struct sp_finding){.applies = applies};
}

static struct sp_finding search_identity(const struct sp_nas *nas, const struct sp_ie *ie)
{
    static const struct {
        enum sp_ie_id id;
        enum sp_identity_type type; /* SP_NO_IDENTITY if it may hold any */
        bool of_24008;              /* in EPS */
    } holders[] = {
        {SP_IE_5GS_MOBILE_IDENTITY, SP_NO_IDENTITY, false},
        {SP_IE_EPS_MOBILE_IDENTITY, SP_NO_IDENTITY, false},
        {SP_IE_MOBILE_IDENTITY, SP_NO_IDENTITY, true},
        {SP_IE_5G_GUTI, SP_GUTI, false},
        {SP_IE_GUTI, SP_GUTI, false},
        {SP_IE_OLD_GUTI, SP_GUTI, false},
        {SP_IE_ADDITIONAL_GUTI, SP_GUTI, false},
        {SP_IE_5G_S_TMSI, SP_S_TMSI, false},
        {SP_IE_M_TMSI, SP_S_TMSI, true},
        {SP_IE_IMEISV, SP_IMEISV, true},
    };
    size_t i = 0;
    while (i < G_N_ELEMENTS(holders) && holders[i].id != ie->id)
        i++;
    if (i == G_N_ELEMENTS(holders))
        return (struct sp_finding){0};

    struct sp_identity identity;
    struct sp_error error = {0};
    const bool is_5gs = nas->system == SP_5GS;
    const char *clause = is_5gs                ? "TS 24.501 9.11.3.4"
                         : holders[i].of_24008 ? "TS 24.008 10.5.1.4"
                                               : "TS 24.301 9.9.3.12";
    const struct sp_octets value = {ie->value.data, MIN(ie->value.length, ie->definition->max_length)};
    (is_5gs                ? sp_5gs_identity_decode
     : holders[i].of_24008 ? sp_mobile_identity_decode
                           : sp_eps_identity_decode)(value, &identity, &error);
    if (error.fault && error.fault != SP_TRAILING_OCTETS)
        return malformed(ie, &error, clause);
    if (holders[i].type == SP_NO_IDENTITY || identity.type == holders[i].type)
        return (struct sp_finding){.applies = true};
    struct sp_finding finding = sp_found("the %s IE holds another type of identity", sp_ie_name(ie->id));
    finding.clause = clause;
    return finding;
}

struct sp_finding sp_find_bad_identity(const struct sp_nas *nas)
{
    return search_ies(nas, search_identity);
}

static void judge_identities(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_by(c, message, sp_find_bad_identity);
}

const struct sp_check sp_nas_identities = {
    .id = "nas.value.identity",
    .title = "A mobile identity is well coded, and of the type that its IE calls for (UE, AMF and MME)",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.3.4",
    .since = 8,
    .expected = "all the fields of its type, with decimal digits and a filler that agrees with their number",
    .exercise = "a NAS message with an identity",
    .needs = {SP_N1 | SP_EPS_NAS},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_identities,
};

static bool has_only_host_name_characters(const char *name)
{
    for (const char *at = name; *at; at++) {
        const bool inside_label = at > name && at[-1] != '.' && at[1] && at[1] != '.';
        if (!g_ascii_isalnum(*at) && *at != '.' && !(*at == '-' && inside_label))
            return false;
    }
    return true;
}

static struct sp_finding search_dnn(const struct sp_nas *nas, const struct sp_ie *ie)
{
    (void)nas;
    if (ie->id != SP_IE_DNN && ie->id != SP_IE_ACCESS_POINT_NAME)
        return (struct sp_finding){0};
    char name[SP_DNN_SIZE];
    struct sp_error error = {0};
    struct sp_finding finding = {.applies = true};
    if (!sp_dnn_decode(ie->value, name, &error)) {
        finding = malformed(ie, &error, NULL);
        finding.mild = ie->value.length == 1 && ie->value.data[0] == 0; /* how some modems say "none" */
    } else if (!has_only_host_name_characters(name)) {
        /* The name is most likely the operator's choice, not the device's. */
        finding = sp_found("\"%s\" has more than letters, digits and inner hyphens", name);
        finding.mild = true;
    }
    return finding;
}

struct sp_finding sp_find_bad_dnn(const struct sp_nas *nas)
{
    return search_ies(nas, search_dnn);
}

static void judge_dnn(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_by(c, message, sp_find_bad_dnn);
}

const struct sp_check sp_nas_dnn = {
    .id = "nas.value.dnn",
    .title = "A DNN or APN is coded as labels (UE, SMF and MME)",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 23.003 9.1",
    .since = 8,
    .expected = "labels, each a length octet and that many letters, digits or hyphens",
    .details = "Other visible characters, and one empty label, only warn.",
    .exercise = "a request or an accept for a session or PDN connection",
    .needs = {SP_N1 | SP_EPS_NAS | SP_N11},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_dnn,
};

/* TS 24.501 9.11.3.37 */
static void read_nssai(struct sp_octets value, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(value, error);
    while (sp_left(&reader)) {
        const size_t length_at = reader.at;
        struct sp_reader item = sp_read_nested(&reader, 1, "Length of S-NSSAI contents");
        struct sp_s_nssai s_nssai;
        if (!sp_s_nssai_decode(sp_read_rest(&item), &s_nssai, &(struct sp_error){0}))
            sp_raise(error, SP_BAD_LENGTH, "S-NSSAI", length_at);
    }
}

static struct sp_finding search_list(const struct sp_nas *nas, const struct sp_ie *ie)
{
    struct sp_error error = {0};
    const char *clause = "TS 24.501 9.11.3.37";
    if (ie->id == SP_IE_TAI_LIST) {
        struct sp_tai_list list;
        sp_tai_list_decode(ie->value, nas->system, &list, &error);
        clause = nas->system == SP_5GS ? "TS 24.501 9.11.3.9" : "TS 24.301 9.9.3.33";
    } else if (ie->id == SP_IE_S_NSSAI) {
        struct sp_s_nssai s_nssai;
        sp_s_nssai_decode((struct sp_octets){ie->value.data, MIN(ie->value.length, ie->definition->max_length)},
                          &s_nssai, &error);
        clause = "TS 24.501 9.11.2.8";
    } else if (ie->id == SP_IE_REQUESTED_NSSAI || ie->id == SP_IE_ALLOWED_NSSAI || ie->id == SP_IE_CONFIGURED_NSSAI ||
               ie->id == SP_IE_PENDING_NSSAI) {
        read_nssai(ie->value, &error);
    } else {
        return (struct sp_finding){0};
    }
    return error.fault ? malformed(ie, &error, clause) : (struct sp_finding){.applies = true};
}

struct sp_finding sp_find_bad_list(const struct sp_nas *nas)
{
    return search_ies(nas, search_list);
}

static void judge_lists(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_by(c, message, sp_find_bad_list);
}

const struct sp_check sp_nas_lists = {
    .id = "nas.value.areas-and-slices",
    .title = "TAI lists, NSSAIs and S-NSSAIs are well coded (UE, AMF, SMF and MME)",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.3.9",
    .since = 8,
    .expected = "whole partial lists of a defined type; S-NSSAIs of 1, 2, 4, 5 or 8 octets",
    .exercise = "a registration, an attach or a session set-up",
    .needs = {SP_N1 | SP_EPS_NAS | SP_N11},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_lists,
};
