/* Which messages may go without integrity protection, and which without ciphering. */
#include "runner/state/protection.h"
#include "runner/state/ciphering.h"
#include "runner/state/keys.h"
#include "suites/security/sender.h"

enum {
    PERMANENT_IDENTITY = 1, /* SUCI in 5GS, IMSI in EPS */
};

/* How a receiver takes a message that is not integrity protected, before secure exchange is established. */
enum reception {
    NEVER_UNPROTECTED, /* it presupposes a security context */
    PROCESSED,
    DISCARDED, /* but the sender may have had no context to protect it with */
};

static enum reception unless_cause(const struct sp_nas *reject, enum sp_ie_id id, const char *causes)
{
    const int cause = sp_nas_octet(reject, id);
    return cause > 0 && strchr(causes, cause) ? DISCARDED : PROCESSED;
}

static enum reception if_permanent(const struct sp_nas *nas, enum sp_ie_id id)
{
    const int type = sp_nas_octet(nas, id);
    /* A UE that cannot give the identity answers with none. */
    return type < 0 || (type & 7) <= PERMANENT_IDENTITY ? PROCESSED : DISCARDED;
}

/* TS 24.501 4.4.4.2 and 4.4.4.3, TS 24.301 4.4.4.2 and 4.4.4.3 */
static enum reception reception_of(const struct sp_nas *nas)
{
    switch (nas->plain.type) {
    case SP_5GMM_REGISTRATION_REQUEST:
    case SP_5GMM_AUTHENTICATION_REQUEST:
    case SP_5GMM_AUTHENTICATION_RESPONSE:
    case SP_5GMM_AUTHENTICATION_RESULT:
    case SP_5GMM_AUTHENTICATION_REJECT:
    case SP_5GMM_AUTHENTICATION_FAILURE:
    case SP_5GMM_SECURITY_MODE_REJECT:
    case SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING:
    case SP_5GMM_DEREGISTRATION_ACCEPT_UE_ORIGINATING:
    case SP_5GMM_DEREGISTRATION_ACCEPT_UE_TERMINATED:
    case SP_EMM_ATTACH_REQUEST:
    case SP_EMM_TRACKING_AREA_UPDATE_REQUEST:
    case SP_EMM_AUTHENTICATION_REQUEST:
    case SP_EMM_AUTHENTICATION_RESPONSE:
    case SP_EMM_AUTHENTICATION_REJECT:
    case SP_EMM_AUTHENTICATION_FAILURE:
    case SP_EMM_SECURITY_MODE_REJECT:
    case SP_EMM_DETACH_ACCEPT:
        return PROCESSED;
    case SP_EMM_DETACH_REQUEST:
        return nas->direction == SP_UPLINK ? PROCESSED : DISCARDED;
    case SP_5GMM_IDENTITY_REQUEST:
    case SP_EMM_IDENTITY_REQUEST:
        return if_permanent(nas, SP_IE_IDENTITY_TYPE);
    case SP_5GMM_IDENTITY_RESPONSE:
    case SP_EMM_IDENTITY_RESPONSE:
        return if_permanent(nas, SP_IE_MOBILE_IDENTITY);
    case SP_5GMM_REGISTRATION_REJECT:
        return unless_cause(nas, SP_IE_5GMM_CAUSE, (const char[]){76, 78, 81, 82, 0});
    case SP_5GMM_SERVICE_REJECT:
        return unless_cause(nas, SP_IE_5GMM_CAUSE, (const char[]){76, 78, 0});
    case SP_EMM_ATTACH_REJECT:
    case SP_EMM_TRACKING_AREA_UPDATE_REJECT:
    case SP_EMM_SERVICE_REJECT:
        return unless_cause(nas, SP_IE_EMM_CAUSE, (const char[]){25, 78, 0});
    case SP_5GMM_DEREGISTRATION_REQUEST_UE_TERMINATED:
    case SP_5GMM_STATUS:
    case SP_EMM_STATUS:
        return DISCARDED;
    default:
        return NEVER_UNPROTECTED;
    }
}

/* A new request with "no key is available"; or "UE identity cannot be derived" or "Implicitly de-registered". */
static bool pleads_no_context(const struct sp_nas *nas)
{
    enum {
        NO_KEY = 7
    };
    if (nas->plain.type == SP_5GMM_REGISTRATION_REQUEST || nas->plain.type == SP_EMM_ATTACH_REQUEST)
        return sp_nas_ksi(nas) >= 0 && (sp_nas_ksi(nas) & NO_KEY) == NO_KEY;
    const int cause = sp_nas_octet(nas, nas->system == SP_5GS ? SP_IE_5GMM_CAUSE : SP_IE_EMM_CAUSE);
    return nas->direction == SP_DOWNLINK && (cause == 9 || cause == 10);
}

static void judge_early_message(struct sp_case *c, const struct sp_nas *nas, const struct sp_secure_exchange *exchange)
{
    const uint32_t secured = exchange->ciphered_frame[nas->direction];
    sp_cite(c, secured ? secured : exchange->completed_frame);
    if (secured && exchange->hidden[nas->direction])
        sp_ciphered(c, "the message before, which may have ended the security context,");
    else if (secured && pleads_no_context(nas))
        sp_warn(c, "%s with no integrity protection on a secure connection; it says that its sender has no context",
                sp_nas_name(nas));
    else if (secured)
        sp_breach(c, "%s with no integrity protection, after the sender began secure exchange on this connection",
                  sp_nas_name(nas));
    else if (exchange->completed_frame)
        sp_inconclusive(c, "%s is unprotected after SECURITY MODE COMPLETE, which the network may have discarded",
                        sp_nas_name(nas));
    else if (reception_of(nas) == DISCARDED)
        sp_warn(c, "%s with no integrity protection, which the receiver has to discard", sp_nas_name(nas));
    else
        sp_pass(c);
}

struct bare_message {
    const char *name;
};

static void judge_integrity(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (!sp_is_on_the_wire(message) || (!nas->hidden && !nas->plain.definition))
        return;
    sp_blame_sender(c, nas, "TS 24.301 4.4.4");
    if (nas->pdu.security_header != SP_PLAIN)
        sp_pass(c);
    else if (reception_of(nas) != NEVER_UNPROTECTED)
        judge_early_message(c, nas, sp_secure_exchange_of(c->ue, message));
    else if (message->connection && !sp_has_shown_protection(c->ue))
        sp_await(c, SP_SECURITY_WAIT, &(struct bare_message){sp_nas_name(nas)}, sizeof(struct bare_message));
    else
        sp_breach(c, "%s with no integrity protection", sp_nas_name(nas));
}

/* A node's own trace may hold each message as it was before protection, or after. A header on any rules that out. */
static void follow_bare_message(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (!sp_is_on_the_wire(message))
        return;
    if (nas->pdu.security_header != SP_PLAIN || nas->plain.type == SP_5GMM_SECURITY_MODE_REJECT ||
        nas->plain.type == SP_EMM_SECURITY_MODE_REJECT)
        sp_breach(c, "%s with no integrity protection", ((const struct bare_message *)c->memo)->name);
    else if (nas->plain.definition && reception_of(nas) == NEVER_UNPROTECTED)
        sp_absorb(c);
}

static void expire_bare_message(struct sp_case *c)
{
    sp_warn(c,
            "%s with no integrity protection; no message of this UE has any, so whatever wrote the capture may have "
            "removed the security headers",
            ((const struct bare_message *)c->memo)->name);
}

const struct sp_check sp_integrity_applied = {
    .id = "security.protection.integrity",
    .title = "A NAS message that must be integrity protected is",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 4.4.4",
    .since = 8,
    .expected = "a security header, on all but the listed messages and on all after secure exchange is established",
    .details =
        "Judges the sender: the UE, the AMF or the MME. Needs no keys. Before secure exchange, the messages of "
        "clauses 4.4.4.2 and 4.4.4.3 may be plain; one that the receiver must discard, such as a request for "
        "the IMEI, is a warning, as is a reject or a new request by a party that has lost the context. A reject or a "
        "de-registration may end the security context. The plain copies in "
        "a modem log are not judged, and a UE none of whose messages has a security header only warns.",
    .exercise = "any NAS message on N2, S1 or the radio interface",
    .needs = {SP_N1 | SP_EPS_NAS},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_integrity,
    .follow = follow_bare_message,
    .expire = expire_bare_message,
};

/* An initial message is never ciphered as a whole, and may also be sent on a connection that is already secure. */
static bool is_exempt_from_ciphering(const struct sp_nas *nas)
{
    const enum sp_nas_type type = nas->plain.type;
    return type == SP_5GMM_SECURITY_MODE_COMMAND || type == SP_5GMM_REGISTRATION_REQUEST ||
           type == SP_5GMM_SERVICE_REQUEST || type == SP_5GMM_CONTROL_PLANE_SERVICE_REQUEST ||
           type == SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING || type == SP_EMM_SECURITY_MODE_COMMAND ||
           type == SP_EMM_ATTACH_REQUEST || type == SP_EMM_TRACKING_AREA_UPDATE_REQUEST ||
           type == SP_EMM_SERVICE_REQUEST || type == SP_EMM_EXTENDED_SERVICE_REQUEST ||
           type == SP_EMM_CONTROL_PLANE_SERVICE_REQUEST;
}

static void judge_body_in_clear(struct sp_case *c, const struct sp_nas *nas)
{
    /* Some probes write what they have deciphered behind the header that was sent, but then for every message. */
    const struct sp_ciphering *ciphering = sp_ciphering_of(c->ue, nas->system);
    sp_cite(c, ciphering->frame);
    if (nas->integrity == SP_INTEGRITY_OK)
        sp_breach(c, "%s in the clear behind a header that says ciphered, under a real cipher", sp_nas_name(nas));
    else
        sp_inconclusive(c,
                        "%s is in the clear although a real cipher was selected, but whatever wrote the capture may "
                        "have deciphered it; %s",
                        sp_nas_name(nas),
                        sp_keys_given(c->network) ? sp_why_ciphered(c) : "the SIM's key (--keys) would tell");
}

static void judge_ciphering(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (!sp_is_on_the_wire(message) || nas->pdu.security_header == SP_PLAIN || is_exempt_from_ciphering(nas) ||
        (!nas->hidden && !nas->plain.definition))
        return;
    sp_blame_sender(c, nas, "TS 24.301 4.4.5");
    if (nas->unciphered)
        judge_body_in_clear(c, nas);
    else if (sp_has_ciphered_header(nas))
        sp_pass(c);

    const struct sp_secure_exchange *exchange = sp_secure_exchange_of(c->ue, message);
    const uint32_t secured =
        exchange->completed_frame ? exchange->completed_frame : exchange->ciphered_frame[nas->direction];
    if (sp_is_over(c) || (!secured && nas->plain.type != SP_5GMM_SECURITY_MODE_COMPLETE &&
                          nas->plain.type != SP_EMM_SECURITY_MODE_COMPLETE))
        return;
    sp_cite(c, secured);
    sp_breach(c, "%s with security header type %d, which is not ciphered", sp_nas_name(nas),
              (int)nas->pdu.security_header);
}

const struct sp_check sp_ciphering_applied = {
    .id = "security.protection.ciphering",
    .title = "A NAS message that must be ciphered is",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 4.4.5",
    .since = 8,
    .expected = "a header that says ciphered, also under the null cipher, and a body under the selected cipher",
    .details =
        "Judges the sender, from SECURITY MODE COMPLETE or its own first ciphered message on a connection. "
        "SECURITY MODE COMMAND and the initial messages are exempt. The header needs no keys. A body in the clear "
        "fails only if its MAC verifies, since a probe may have deciphered it.",
    .exercise = "NAS messages after a security mode procedure",
    .needs = {SP_N2 | SP_S1 | SP_UU},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_ciphering,
};
