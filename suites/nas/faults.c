#include "suites/nas/faults.h"

struct sp_finding sp_found(const char *fault, ...)
{
    va_list arguments;
    va_start(arguments, fault);
    const struct sp_finding finding = {.applies = true, .fault = g_strdup_vprintf(fault, arguments)};
    va_end(arguments);
    return finding;
}

enum sp_role sp_author(enum sp_nas_protocol protocol, enum sp_direction direction)
{
    if (direction == SP_UPLINK)
        return SP_UE;
    return protocol == SP_5GMM ? SP_AMF : protocol == SP_5GSM ? SP_SMF : SP_MME;
}

static enum sp_role author_of(const struct sp_nas *nas)
{
    if (nas->plain.type != SP_NAS_UNKNOWN)
        return sp_author(sp_nas_protocol(nas->plain.type), nas->direction);
    return sp_author(nas->system == SP_EPS                ? SP_EMM
                     : nas->nesting == SP_SESSION_PAYLOAD ? SP_5GSM
                                                          : SP_5GMM,
                     nas->direction);
}

void sp_judge_by(struct sp_case *c, const struct sp_message *message, sp_search *search)
{
    const struct sp_nas *nas = message->nas;
    if (nas->hidden)
        return;
    const struct sp_finding finding = search(nas);
    if (!finding.applies)
        return;

    sp_blame(c, author_of(nas));
    if (!finding.fault) {
        sp_pass(c);
        return;
    }
    if (finding.clause)
        sp_under_clause(c, finding.clause);
    /* With a wrong key or an unseen change of cipher, any fault may be the reader's own. */
    sp_rely_since(c, nas->clear_since && nas->system == SP_EPS ? nas->clear_since : 0);
    sp_show(c, nas->system == SP_5GS ? "nas-5gs" : "nas-eps", nas->plain.octets);
    (finding.mild ? sp_warn : sp_breach)(c, "%s: %s", nas->plain.definition ? sp_nas_name(nas) : "NAS message",
                                         finding.fault);
    g_free(finding.fault);
}

static bool lies_within(const struct sp_nas *nas, const struct sp_nas *outer)
{
    while (nas && nas != outer)
        nas = nas->parent;
    return nas;
}

bool sp_is_faultless(const struct sp_nas *nas)
{
    static sp_search *const searches[] = {
        sp_find_bad_framing,        sp_find_bad_type,     sp_find_short_ie,
        sp_find_ie_out_of_sequence, sp_find_repeated_ie,  sp_find_comprehension_required,
        sp_find_spare_bit,          sp_find_bad_identity, sp_find_bad_dnn,
        sp_find_bad_list,           sp_find_missing_ie,
    };
    for (const struct sp_nas *each = nas; lies_within(each, nas); each = each->next) {
        for (size_t i = 0; !each->hidden && i < G_N_ELEMENTS(searches); i++) {
            g_autofree char *fault = searches[i](each).fault;
            if (fault)
                return false;
        }
    }
    return true;
}
