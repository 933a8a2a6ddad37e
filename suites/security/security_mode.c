/* The security mode control procedure. */
#include "codecs/hex.h"
#include "runner/state/connections.h"
#include "suites/security/sender.h"

enum {
    CAPABILITY_OCTETS = 8, /* TS 24.501 9.11.3.54 */
    TEXT_SIZE = 2 * CAPABILITY_OCTETS + 1,

    /* Places in the UE security capability of TS 24.301 9.9.3.36 */
    EPS_OCTETS = 2,
    UIA_OCTET = 3,
    GEA_OCTET = 4,
};

/* Octets that are not sent stand for algorithms that are not supported. */
struct capability {
    uint8_t length;
    uint8_t octets[CAPABILITY_OCTETS];
    uint8_t judged[CAPABILITY_OCTETS]; /* the bits that the request shows */
};

struct request {
    enum sp_system system;
    enum sp_access access;
    uint32_t connection;
    struct capability capability;
    struct capability additional; /* EPS: UE additional security capability */
};

static struct capability capability_in(const struct sp_nas *nas, enum sp_ie_id id, size_t limit)
{
    const struct sp_ie *ie = sp_nas_ie(nas, id);
    struct capability capability = {.length = ie ? (uint8_t)MIN(ie->value.length, limit) : 0};
    if (capability.length)
        memcpy(capability.octets, ie->value.data, capability.length);
    memset(capability.judged, UINT8_MAX, capability.length);
    return capability;
}

/* The MME builds its IE from two of the UE's. What the request leaves out, it may know from an earlier one. */
static struct capability eps_capability_in(const struct sp_nas *request)
{
    struct capability capability = capability_in(request, SP_IE_UE_NETWORK_CAPABILITY, GEA_OCTET);
    capability.judged[UIA_OCTET] &= 0x7f; /* UCS2 */
    capability.octets[UIA_OCTET] &= 0x7f;
    const struct capability gprs = capability_in(request, SP_IE_MS_NETWORK_CAPABILITY, 2);
    if (capability.length && gprs.length == 2) {
        /* GEA/1, and then GEA/2 to GEA/7 (TS 24.008 10.5.5.12) */
        capability.octets[GEA_OCTET] = (uint8_t)((gprs.octets[0] & 0x80) >> 1 | (gprs.octets[1] & 0x7e) >> 1);
        capability.judged[GEA_OCTET] = 0x7f;
        capability.length = GEA_OCTET + 1;
    }
    return capability;
}

static void judge_request(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    struct request memo = {nas->system, message->access, sp_connection_frame(message), {0}, {0}};
    if (nas->system == SP_EPS) {
        memo.capability = eps_capability_in(nas);
        memo.additional = capability_in(nas, SP_IE_UE_ADDITIONAL_SECURITY_CAPABILITY, 4);
    } else {
        memo.capability = capability_in(nas, SP_IE_UE_SECURITY_CAPABILITY, CAPABILITY_OCTETS);
        memset(memo.capability.judged, UINT8_MAX, CAPABILITY_OCTETS);
    }
    if (memo.capability.length >= EPS_OCTETS)
        sp_await(c, SP_SECURITY_WAIT, &memo, sizeof memo);
}

static void compare(struct sp_case *c, const char *name, const struct capability *sent, struct capability replayed)
{
    char texts[2][TEXT_SIZE];
    for (size_t i = 0; i < CAPABILITY_OCTETS; i++)
        if ((sent->octets[i] ^ replayed.octets[i]) & sent->judged[i])
            sp_breach(c, "%s %s replayed, where the UE gave %s", name,
                      sp_hex_encode((struct sp_octets){replayed.octets, replayed.length}, texts[0], TEXT_SIZE),
                      sp_hex_encode((struct sp_octets){sent->octets, sent->length}, texts[1], TEXT_SIZE));
}

static void judge_command(struct sp_case *c, const struct sp_message *message, const struct request *request)
{
    const struct sp_nas *command = message->nas;
    sp_blame_sender(c, command, "TS 24.301 5.4.3.2");
    if (!sp_look_for_ie(c, message, SP_IE_REPLAYED_UE_SECURITY_CAPABILITIES))
        return;
    const struct capability replayed =
        capability_in(command, SP_IE_REPLAYED_UE_SECURITY_CAPABILITIES, CAPABILITY_OCTETS);
    compare(c, "security capabilities", &request->capability, replayed);
    /* An MME need not know this IE, and then leaves it out. */
    if (sp_nas_ie(command, SP_IE_REPLAYED_UE_ADDITIONAL_SECURITY_CAPABILITY))
        compare(c, "additional security capabilities", &request->additional,
                capability_in(command, SP_IE_REPLAYED_UE_ADDITIONAL_SECURITY_CAPABILITY, 4));
    sp_pass(c);
}

static void follow_request(struct sp_case *c, const struct sp_message *message)
{
    const struct request *request = c->memo;
    const struct sp_nas *nas = message->nas;
    if (!nas || nas->system != request->system || message->access != request->access)
        return;
    if (sp_is_on_other_connection(message, request->connection)) {
        sp_dismiss(c);
        return;
    }
    switch (nas->plain.type) {
    case SP_5GMM_SECURITY_MODE_COMMAND:
    case SP_EMM_SECURITY_MODE_COMMAND:
        judge_command(c, message, request);
        break;
    case SP_5GMM_REGISTRATION_REQUEST:
    case SP_5GMM_REGISTRATION_ACCEPT:
    case SP_5GMM_REGISTRATION_REJECT:
    case SP_EMM_ATTACH_REQUEST:
    case SP_EMM_ATTACH_ACCEPT:
    case SP_EMM_ATTACH_REJECT:
    case SP_EMM_TRACKING_AREA_UPDATE_REQUEST:
    case SP_EMM_TRACKING_AREA_UPDATE_ACCEPT:
    case SP_EMM_TRACKING_AREA_UPDATE_REJECT:
        sp_dismiss(c);
        break;
    default:
        break;
    }
}

const struct sp_check sp_capabilities_replayed = {
    .id = "security.mode.capabilities-replayed",
    .title = "SECURITY MODE COMMAND replays the UE's security capabilities unchanged",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.4.2.2",
    .since = 8,
    .expected = "the algorithms that the UE listed, no more and no fewer, or the UE rejects the command",
    .details =
        "Judges the MME too. Needs no keys. Compares with the request on the same connection. Octets of zeros at "
        "the end are no change. In EPS the UMTS and GPRS algorithms count if the request lists them.",
    .exercise = "a registration, attach or tracking area update with a security mode procedure",
    .needs = {SP_N1 | SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST), SP_ON_NAS(SP_EMM_ATTACH_REQUEST),
           SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_REQUEST)},
    .judge = judge_request,
    .follow = follow_request,
    .expire = sp_dismiss,
};
