/* The MAC and the NAS COUNT of each protected message. */
#include "runner/crypto/algorithms.h"
#include "runner/state/keys.h"
#include "runner/state/protection.h"
#include "suites/security/sender.h"

enum {
    REJECTED_UNSPECIFIED = 24, /* what a UE answers to a command that fails the integrity check */
    COPY_MILLISECONDS = 1000,  /* no NAS timer is shorter */
};

static const char *subject(const struct sp_nas *nas)
{
    return nas->hidden ? "a ciphered message" : sp_nas_name(nas);
}

static void judge_mac(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (nas->pdu.security_header == SP_PLAIN || (nas->parent && nas->nesting != SP_FOR_EPS))
        return;
    sp_blame_sender(c, nas, "TS 24.301 4.4.3.3");
    if (nas->wrong_bearer) {
        sp_under_clause(c, "TS 33.501 6.4.2.2");
        sp_warn(
            c,
            "a MAC that verifies only with BEARER %u, where %s access has %u; a peer that follows the clause discards "
            "it and all that follow",
            nas->bearer, sp_access_name(message->access), sp_nas_bearer(SP_5GS, message->access == SP_ACCESS_NON_3GPP));
    } else if (nas->integrity == SP_INTEGRITY_OK) {
        sp_pass(c);
    } else if (nas->integrity == SP_INTEGRITY_BAD && nas->verified_frame) {
        sp_cite(c, nas->verified_frame);
        sp_breach(c, "%s with a MAC that fails under the context that verifies frame %u", subject(nas),
                  nas->verified_frame);
    } else if (nas->fails_new_key) {
        sp_await(c, SP_SECURITY_WAIT, NULL, 0);
    } else if (sp_keys_given(c->network) && nas->pdu.mac && sp_nas_ie(nas, SP_IE_SELECTED_NAS_SECURITY_ALGORITHMS)) {
        sp_inconclusive(c, "the MACs under this security context cannot be verified; %s", sp_why_ciphered(c));
    }
}

static void doubt_derivation(struct sp_case *c)
{
    if (!sp_keys_given(c->network))
        sp_dismiss(c);
    sp_inconclusive(c, "the command fails under the key that the authentication gives, but nothing shows that the UE "
                       "derives the same key");
}

/* The first command under a new key has no earlier message to vouch for that key. The UE's answer does. */
static void follow_first_command(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (!nas || nas->parent || nas->direction != SP_UPLINK)
        return;
    const bool rejects =
        nas->plain.type == SP_5GMM_SECURITY_MODE_REJECT || nas->plain.type == SP_EMM_SECURITY_MODE_REJECT;
    if (rejects &&
        sp_nas_octet(nas, nas->system == SP_5GS ? SP_IE_5GMM_CAUSE : SP_IE_EMM_CAUSE) == REJECTED_UNSPECIFIED)
        sp_breach(c, "Security mode command with a MAC that fails under the new key, and that the UE rejects");
    else if (!rejects && nas->integrity == SP_INTEGRITY_OK && !nas->verified_frame)
        sp_breach(c, "Security mode command with a MAC that fails under the new key, which verifies the UE's answer");
    else
        doubt_derivation(c);
}

const struct sp_check sp_mac_right = {
    .id = "security.integrity.mac",
    .title = "The MAC of a protected NAS message verifies",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 4.4.3.3",
    .since = 8,
    .expected = "the MAC that the selected algorithm gives for the message, its NAS COUNT and the NAS integrity key",
    .details =
        "Judges the sender: the UE, the AMF or the MME. Fails only under a key that verifies other messages, and "
        "only if the KSI and the sequence number leave no room for a context that the capture missed. A context "
        "that cannot be verified at all is inconclusive once, at its security mode command. A wrong BEARER that "
        "both ends use is a warning, once.",
    .exercise = "a registration or attach with authentication, with --keys or with S6a or N12 in the capture",
    .needs = {SP_N2 | SP_S1 | SP_UU},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_mac,
    .follow = follow_first_command,
    .expire = doubt_derivation,
};

/* The checks of one carrier all see the state from before it. An MME may put one PDU in each E-RAB's item. */
static bool repeats_within_carrier(const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    for (const struct sp_nas *other = message->first_nas; other != nas; other = other->next)
        if (!other->parent && sp_has_ciphered_header(other) && other->pdu.sequence_number == nas->pdu.sequence_number &&
            !sp_octets_equal(other->octets, nas->octets))
            return true;
    return false;
}

static void judge_reuse(struct sp_case *c, const struct sp_nas *nas, const struct sp_count_use *use,
                        const struct sp_count_use *earlier)
{
    const bool same_connection = use->connection == earlier->connection;
    sp_cite(c, earlier->frame);
    /* Rerouted or forwarded twice by the RAN, or sent again because RRC or the procedure that carried it failed. */
    if (use->hash == earlier->hash &&
        (!same_connection || earlier->piggybacked || use->milliseconds - earlier->milliseconds < COPY_MILLISECONDS))
        sp_dismiss(c);
    else if (!same_connection && use->ksi < 0)
        sp_inconclusive(c, "sequence number %u is used again, but the capture does not show the KSI of the context",
                        use->sequence);
    else
        sp_breach(c, "%s %s sequence number %u, as in frame %u", subject(nas),
                  use->hash == earlier->hash ? "sent again with" : "with", use->sequence, earlier->frame);
}

static void judge_count(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    /* A MAC of zero is the null algorithm's, under which replay protection does not apply (TS 24.501 4.4.3.2). */
    if (!sp_is_on_the_wire(message) || !message->connection || nas->pdu.security_header == SP_PLAIN || !nas->pdu.mac)
        return;
    sp_blame_sender(c, nas, "TS 24.301 4.4.3.1");
    const struct sp_count_use use = sp_count_use_of(c->ue, message);
    const struct sp_count_use *earlier = sp_earlier_use(c->ue, &use);
    const bool new_context = nas->integrity == SP_INTEGRITY_OK && !nas->verified_frame;
    if (earlier && !new_context) {
        judge_reuse(c, nas, &use, earlier);
    } else if (nas->count_fell_back) {
        sp_cite(c, nas->verified_frame);
        sp_breach(c, "%s that verifies with a NAS COUNT far below those before it, under the same key", subject(nas));
    }
    sp_require(c, !repeats_within_carrier(message), "two messages in one carrier with sequence number %u",
               use.sequence);
}

const struct sp_check sp_count_not_reused = {
    .id = "security.integrity.count-not-reused",
    .title = "A NAS COUNT protects one message only",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 4.4.3.1",
    .since = 8,
    .expected =
        "a NAS COUNT one higher for each new or retransmitted message, since a receiver accepts each value once",
    .details =
        "Judges the sender: the UE, the AMF or the MME. Needs no keys. Each access has its own counts, and a new "
        "context starts them again. The same octets on another connection, within a second, or after a carrier "
        "that may not have delivered them, are taken for one message.",
    .exercise = "any protected NAS message on N2 or S1",
    .needs = {SP_N2 | SP_S1},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_count,
};
