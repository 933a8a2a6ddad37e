/* The structure of a standard layer 3 message: TS 24.007 11.2, with clauses 7 and 8 of TS 24.501 and TS 24.301. */
#include "codecs/bitmap.h"
#include "suites/nas/faults.h"

static const struct sp_finding sound = {.applies = true};

static struct sp_finding under(struct sp_finding finding, const struct sp_nas *nas, const char *in_5gs,
                               const char *in_eps)
{
    finding.clause = nas->system == SP_5GS ? in_5gs : in_eps;
    return finding;
}

struct sp_finding sp_find_bad_framing(const struct sp_nas *nas)
{
    if (nas->header_repeated)
        return under(sp_found("the plain message inside has security header type %d, not 0", nas->pdu.security_header),
                     nas, "TS 24.501 9.3", NULL);
    if (!nas->error.fault)
        return sound;
    struct sp_finding finding =
        sp_found("\"%s\" %s, at offset %zu", nas->error.field, sp_fault_text(nas->error.fault), nas->error.offset);
    finding.clause = nas->plain.definition ? nas->plain.definition->clause : NULL;
    return finding;
}

/* Ciphered messages are reported once for a subscriber, not one by one. */
static void judge_framing(struct sp_case *c, const struct sp_message *message)
{
    if (message->damaged) {
        if (message->interface & (SP_N2 | SP_S1 | SP_N11 | SP_UU))
            sp_inconclusive(c, "the %s is cut short or cannot be dissected; a capture of whole frames would show it",
                            message->name);
        return;
    }
    if (message->nas->hidden)
        sp_await(c, 3600 * SP_SECOND, NULL, 0);
    sp_judge_by(c, message, sp_find_bad_framing);
}

static void follow_framing(struct sp_case *c, const struct sp_message *message)
{
    if (message->nas && message->nas->hidden) {
        sp_absorb(c);
        sp_cite(c, message->frame);
    }
}

static void expire_framing(struct sp_case *c)
{
    sp_ciphered(c, "the subscriber's NAS");
}

const struct sp_check sp_nas_framing = {
    .id = "nas.message.framing",
    .title = "A NAS message has its mandatory IEs, and every IE is whole (UE, AMF, SMF and MME)",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.007 11.2",
    .since = 8,
    .expected = "a valid header, every mandatory IE, and lengths that end inside the message",
    .details = "A message that the capture cut short is inconclusive.",
    .exercise = "any NAS message",
    .needs = {SP_N1 | SP_EPS_NAS | SP_N11},
    .on = {SP_ON_ANY_NAS, SP_ON_DAMAGED},
    .judge = judge_framing,
    .follow = follow_framing,
    .expire = expire_framing,
};

struct sp_finding sp_find_bad_type(const struct sp_nas *nas)
{
    const struct sp_nas_definition *definition = nas->plain.definition;
    if (nas->plain.type == SP_NAS_UNKNOWN)
        return (struct sp_finding){0};
    if (!definition) {
        struct sp_finding finding =
            sp_found("type 0x%02x, which no release known here defines", nas->plain.type & 0xffU);
        finding.mild = true;
        return under(finding, nas, "TS 24.501 9.7", "TS 24.301 9.8");
    }
    if (nas->direction == SP_UPLINK ? definition->uplink : definition->downlink)
        return sound;
    struct sp_finding finding = sp_found("sent %s the UE", nas->direction == SP_UPLINK ? "by" : "to");
    finding.clause = definition->clause;
    return finding;
}

static void judge_type(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_by(c, message, sp_find_bad_type);
}

const struct sp_check sp_nas_type = {
    .id = "nas.message.type",
    .title = "A NAS message is of a type defined for its direction (UE, AMF, SMF and MME)",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 7.4",
    .since = 8,
    .expected = "a message that this side may send",
    .details = "A type that is not known at all only warns, since a later release may define it.",
    .exercise = "any NAS message",
    .needs = {SP_N1 | SP_EPS_NAS | SP_N11},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_type,
};

/* The paging and session suites judge these, and say more. */
static bool is_judged_elsewhere(enum sp_ie_id id)
{
    return id == SP_IE_ALLOWED_PDU_SESSION_STATUS || id == SP_IE_PROTOCOL_CONFIGURATION_OPTIONS ||
           id == SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS || id == SP_IE_AUTHORIZED_QOS_RULES ||
           id == SP_IE_REQUESTED_QOS_RULES || id == SP_IE_AUTHORIZED_QOS_FLOW_DESCRIPTIONS ||
           id == SP_IE_REQUESTED_QOS_FLOW_DESCRIPTIONS || id == SP_IE_MAPPED_EPS_BEARER_CONTEXTS || id == SP_IE_TFT ||
           id == SP_IE_TRAFFIC_FLOW_AGGREGATE;
}

struct sp_finding sp_find_short_ie(const struct sp_nas *nas)
{
    for (const struct sp_ie *ie = nas->plain.ies; ie && ie < nas->plain.ies + nas->plain.ie_count; ie++) {
        if (!ie->definition || ie->value.length >= ie->definition->min_length || is_judged_elsewhere(ie->id))
            continue;
        struct sp_finding finding = sp_found("the value of the %s IE has %zu octets, and needs at least %u",
                                             sp_ie_name(ie->id), ie->value.length, ie->definition->min_length);
        finding.clause = nas->plain.definition->clause;
        return finding;
    }
    return (struct sp_finding){.applies = nas->plain.ie_count > 0};
}

static void judge_lengths(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_by(c, message, sp_find_short_ie);
}

const struct sp_check sp_nas_lengths = {
    .id = "nas.ie.length",
    .title = "No IE is shorter than its definition (UE, AMF, SMF and MME)",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.007 11.4.2",
    .since = 8,
    .expected = "at least the length that the message's table gives",
    .details = "A longer IE is never a fault: later releases extend IEs, and a receiver ignores the rest.",
    .exercise = "any NAS message with an IE",
    .needs = {SP_N1 | SP_EPS_NAS | SP_N11},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_lengths,
};

static bool is_tagged(const struct sp_ie *ie)
{
    return ie->definition && ie->definition->presence != SP_MANDATORY;
}

struct sp_finding sp_find_ie_out_of_sequence(const struct sp_nas *nas)
{
    const struct sp_ie *latest = NULL;
    bool applies = false;
    for (const struct sp_ie *ie = nas->plain.ies; ie && ie < nas->plain.ies + nas->plain.ie_count; ie++) {
        if (!is_tagged(ie) || sp_nas_find(&nas->plain, ie->id) != ie)
            continue;
        if (latest && ie->definition < latest->definition)
            return under(sp_found("the %s IE comes after the %s IE", sp_ie_name(ie->id), sp_ie_name(latest->id)), nas,
                         NULL, "TS 24.301 7.6.2");
        applies = latest;
        latest = ie;
    }
    return (struct sp_finding){.applies = applies};
}

static void judge_order(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_by(c, message, sp_find_ie_out_of_sequence);
}

const struct sp_check sp_nas_order = {
    .id = "nas.ie.order",
    .title = "Optional IEs come in the order of the message's table (UE, AMF, SMF and MME)",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 24.501 7.6.2",
    .since = 8,
    .expected = "the table's order; a UE must ignore an IE that is out of sequence, and a network should",
    .exercise = "any NAS message with two optional IEs",
    .needs = {SP_N1 | SP_EPS_NAS | SP_N11},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_order,
};

struct sp_finding sp_find_repeated_ie(const struct sp_nas *nas)
{
    bool applies = false;
    for (const struct sp_ie *ie = nas->plain.ies; ie && ie < nas->plain.ies + nas->plain.ie_count; ie++) {
        if (is_tagged(ie) && sp_nas_find(&nas->plain, ie->id) != ie)
            return under(sp_found("the %s IE more than once", sp_ie_name(ie->id)), nas, NULL, "TS 24.301 9.1");
        applies |= is_tagged(ie);
    }
    return (struct sp_finding){.applies = applies};
}

static void judge_repeats(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_by(c, message, sp_find_repeated_ie);
}

const struct sp_check sp_nas_repeats = {
    .id = "nas.ie.not-repeated",
    .title = "No IE is sent twice in one message (UE, AMF, SMF and MME)",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.1.1",
    .since = 8,
    .expected = "each IE at most once",
    .exercise = "any NAS message with an optional IE",
    .needs = {SP_N1 | SP_EPS_NAS | SP_N11},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_repeats,
};

struct sp_finding sp_find_comprehension_required(const struct sp_nas *nas)
{
    bool applies = false;
    for (const struct sp_ie *ie = nas->plain.ies; nas->plain.definition && ie < nas->plain.ies + nas->plain.ie_count;
         ie++) {
        if (!ie->definition && (ie->iei < 0x10 || ie->iei == 0x7e || ie->iei == 0x7f))
            return sp_found("an unknown IE with IEI 0x%02x at offset %zu", ie->iei, ie->offset);
        applies |= !ie->definition;
    }
    return (struct sp_finding){.applies = applies};
}

static void judge_unknown(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_by(c, message, sp_find_comprehension_required);
}

const struct sp_check sp_nas_unknown_ies = {
    .id = "nas.ie.unknown-ignorable",
    .title = "An IE that the tables lack is one that a receiver may ignore (UE, AMF, SMF and MME)",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 24.007 11.2.5",
    .since = 8,
    .expected = "no unknown IE coded as \"comprehension required\", for which a receiver refuses the whole message",
    .details = "Any other unknown IE passes: a later release may define it.",
    .exercise = "a NAS message with an IE that is not in its table",
    .needs = {SP_N1 | SP_EPS_NAS | SP_N11},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_unknown,
};

static bool is_status_bitmap(enum sp_ie_id id)
{
    return id == SP_IE_PDU_SESSION_STATUS || id == SP_IE_UPLINK_DATA_STATUS ||
           id == SP_IE_PDU_SESSION_REACTIVATION_RESULT || id == SP_IE_EPS_BEARER_CONTEXT_STATUS;
}

struct sp_finding sp_find_spare_bit(const struct sp_nas *nas)
{
    const bool in_5gmm = sp_nas_protocol(nas->plain.type) == SP_5GMM;
    if (in_5gmm && (nas->plain.spare || nas->pdu.spare))
        return sp_found("the spare half octet of the header is not zero");

    bool applies = in_5gmm;
    for (const struct sp_ie *ie = nas->plain.ies; ie && ie < nas->plain.ies + nas->plain.ie_count; ie++) {
        struct sp_bitmap bitmap;
        if (ie->id == SP_IE_SPARE_HALF_OCTET && ie->half)
            return under(sp_found("the spare half octet at offset %zu is not zero", ie->offset), nas, NULL,
                         "TS 24.301 9.9.2.9");
        if (is_status_bitmap(ie->id) && sp_bitmap_decode(ie->value, &bitmap, &(struct sp_error){0}) &&
            (nas->system == SP_5GS ? !sp_bitmap_spare_is_zero(&bitmap) : bitmap.ids & 1))
            return under(sp_found("a spare bit of the %s IE is set", sp_ie_name(ie->id)), nas, "TS 24.501 9.11.3.44",
                         "TS 24.301 9.9.2.1");
        applies |= ie->id == SP_IE_SPARE_HALF_OCTET || is_status_bitmap(ie->id);
    }
    return (struct sp_finding){.applies = applies};
}

static void judge_spare(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_by(c, message, sp_find_spare_bit);
}

const struct sp_check sp_nas_spare_bits = {
    .id = "nas.ie.spare-bits",
    .title = "Spare half octets, and the spare bits of the status bitmaps, are zero (UE, AMF and MME)",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.5",
    .since = 8,
    .expected = "spare bits coded as zero",
    .details = "Spare bits inside other IEs are not judged, because each release gives some of them a meaning.",
    .exercise = "any 5GMM message, or an EPS message with a spare half octet or a bearer status",
    .needs = {SP_N1 | SP_EPS_NAS},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_spare,
};
