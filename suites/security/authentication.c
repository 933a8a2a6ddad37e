/* The challenge and its response, in EPS AKA, 5G AKA and EAP-AKA'. */
#include "runner/state/authentication.h"
#include "suites/security/sender.h"

#define ON_CHALLENGE SP_ON_NAS(SP_5GMM_AUTHENTICATION_REQUEST), SP_ON_NAS(SP_EMM_AUTHENTICATION_REQUEST)

enum {
    MAC_FAILURE = 20,
    SEPARATION_BIT = 0x80,
};

static bool is_either(const struct sp_message *message, enum sp_nas_type in_5gs, enum sp_nas_type in_eps)
{
    return message->event == SP_ON_NAS(in_5gs) || message->event == SP_ON_NAS(in_eps);
}

/* The home network makes AUTN, unless the capture shows that it made another. */
static void blame_maker(struct sp_case *c, const struct sp_nas *request)
{
    sp_cite(c, request->aka.vector_frame);
    if (request->aka.altered)
        sp_blame(c, request->system == SP_5GS ? SP_AMF : SP_MME);
}

struct doubted_token {
    bool key_proven;
    bool refused;
};

static void judge_token(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *request = message->nas;
    struct sp_challenge challenge;
    if (!sp_keys_given(c->network) || !sp_nas_challenge(request, &challenge))
        return;
    if (request->system == SP_EPS)
        sp_under_clause(c, "TS 33.401 6.1.1");
    blame_maker(c, request);
    if (request->aka.verdict == SP_INTEGRITY_OK)
        sp_pass(c);
    const struct doubted_token memo = {.key_proven = request->aka.verdict == SP_INTEGRITY_BAD};
    sp_await(c, SP_SECURITY_WAIT, &memo, sizeof memo);
}

static void conclude_token(struct sp_case *c)
{
    const struct doubted_token *memo = c->memo;
    if (memo->refused && memo->key_proven)
        sp_breach(c, "an AUTN that fails under the key that other challenges bear out, and that the UE refuses");
    else if (memo->refused)
        sp_inconclusive(c, "the UE refuses the AUTN, and no key given verifies it; any of the SIM, the network and "
                           "the key file may have the wrong key");
    else
        sp_inconclusive(c, "no key given verifies the AUTN; %s",
                        sp_lock_text(sp_authentication_lock(c->ue, SP_WRONG_KEY)));
}

static void follow_token(struct sp_case *c, const struct sp_message *message)
{
    struct doubted_token *memo = c->memo;
    const struct sp_nas *nas = message->nas;
    if (!nas)
        return;
    if (is_either(message, SP_5GMM_AUTHENTICATION_FAILURE, SP_EMM_AUTHENTICATION_FAILURE)) {
        memo->refused = sp_nas_octet(nas, nas->system == SP_5GS ? SP_IE_5GMM_CAUSE : SP_IE_EMM_CAUSE) == MAC_FAILURE;
        sp_cite(c, message->frame);
    } else if (nas->aka.challenge_frame == c->frame && nas->aka.by_sim && nas->aka.verdict == SP_INTEGRITY_OK) {
        sp_breach(c, "an AUTN whose MAC fails under the SIM's key, which the UE's response bears out");
    } else if (is_either(message, SP_5GMM_IDENTITY_REQUEST, SP_EMM_IDENTITY_REQUEST)) {
        /* TS 24.501 5.4.1.3.7 c), TS 24.301 5.4.2.7 c) */
        sp_inconclusive(c,
                        "the network asks who the UE is, so the AUTN may be right for the subscriber it had in mind");
    } else {
        memo->key_proven |= nas->aka.verdict == SP_INTEGRITY_OK && nas->direction == SP_DOWNLINK;
        conclude_token(c);
    }
}

const struct sp_check sp_autn_right = {
    .id = "security.authentication.autn",
    .title = "The AUTN of a challenge verifies under the SIM's key",
    .role = SP_HSS,
    .level = SP_SHALL,
    .clause = "TS 33.501 6.1.3",
    .since = 8,
    .expected = "an AUTN whose MAC is Milenage's f1 of the subscriber's key, SQN, RAND and AMF",
    .details =
        "Fails only if the UE's response, or another challenge, proves that the key given is the SIM's. Otherwise "
        "the key file may be wrong, and the case is inconclusive. The AMF or MME is blamed if the capture shows "
        "that it was given another AUTN. The freshness of SQN is not judged.",
    .exercise = "an authentication, with --keys",
    .needs = {SP_N1 | SP_EPS_NAS},
    .on = {ON_CHALLENGE},
    .judge = judge_token,
    .follow = follow_token,
    .expire = conclude_token,
};

static void judge_separation_bit(struct sp_case *c, const struct sp_message *message)
{
    struct sp_challenge challenge;
    if (!sp_nas_challenge(message->nas, &challenge))
        return;
    if (message->nas->system == SP_EPS)
        sp_under_clause(c, "TS 33.401 6.1.2");
    blame_maker(c, message->nas);
    sp_require(c, challenge.autn[SP_SQN_SIZE] & SEPARATION_BIT, "an authentication management field of %02x%02x",
               challenge.autn[SP_SQN_SIZE], challenge.autn[SP_SQN_SIZE + 1]);
}

const struct sp_check sp_separation_bit_set = {
    .id = "security.authentication.separation-bit",
    .title = "A challenge for EPS or 5GS has the separation bit set",
    .role = SP_HSS,
    .level = SP_SHALL,
    .clause = "TS 33.501 6.1.3",
    .since = 8,
    .expected = "1 in the first bit of AUTN's authentication management field, without which a UE refuses it",
    .exercise = "an authentication",
    .on = {ON_CHALLENGE},
    .judge = judge_separation_bit,
};

static const char wrong_response[] = "a response that is not the one that the SIM's key gives for this challenge";

static void judge_response(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_aka_finding *aka = &message->nas->aka;
    if (!aka->challenge_frame)
        return;
    sp_cite(c, aka->challenge_frame);
    sp_cite(c, aka->vector_frame);
    if (message->nas->system == SP_EPS)
        sp_under_clause(c, "TS 24.301 5.4.2.3");
    else if (sp_nas_ie(message->nas, SP_IE_EAP_MESSAGE))
        sp_under_clause(c, "TS 33.501 6.1.3.1");

    if (aka->verdict == SP_INTEGRITY_OK)
        sp_pass(c);
    else if (aka->verdict == SP_INTEGRITY_UNCHECKED && aka->vector_frame)
        sp_inconclusive(
            c, "the response is not the one that the core expects; only the SIM's key would show who is right");
    else if (aka->verdict == SP_INTEGRITY_UNCHECKED)
        sp_dismiss(c);
    else if (!sp_nas_ie(message->nas, SP_IE_AUTHENTICATION_RESPONSE_PARAMETER) || message->nas->system == SP_EPS)
        sp_breach(c, wrong_response);
    sp_await(c, SP_SECURITY_WAIT, &aka->network_known, sizeof aka->network_known);
}

static void doubt_network_name(struct sp_case *c)
{
    sp_inconclusive(c,
                    "RES* is not right for any serving network that the capture shows, but the UE may be in another, "
                    "such as an SNPN");
}

/* RES* depends on the serving network's name. What the network does next shows whether that was read right. */
static void follow_response(struct sp_case *c, const struct sp_message *message)
{
    const bool network_known = *(const bool *)c->memo;
    if (!message->nas || message->nas->direction != SP_DOWNLINK)
        return;
    if ((message->event == SP_ON_NAS(SP_5GMM_SECURITY_MODE_COMMAND) && message->nas->integrity == SP_INTEGRITY_OK) ||
        (message->event == SP_ON_NAS(SP_5GMM_AUTHENTICATION_REJECT) && network_known))
        sp_breach(c, wrong_response);
    else if (message->event != SP_ON_NAS(SP_5GMM_IDENTITY_REQUEST))
        doubt_network_name(c);
}

const struct sp_check sp_res_right = {
    .id = "security.authentication.res",
    .title = "The UE's RES or RES* is the one that its key gives",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.4.1.3.3",
    .since = 8,
    .expected = "RES from Milenage's f2; in 5G AKA, RES* derived from it for the serving network",
    .details =
        "Fails only under a key that verifies the challenge's AUTN. A wrong RES* also needs the network to reject "
        "it, or to go on with a key that bears out the serving network's name. A response that matches a vector "
        "on S6a or N12 passes without --keys.",
    .exercise = "an authentication, with --keys or with S6a or N12 in the capture",
    .needs = {SP_N1 | SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_5GMM_AUTHENTICATION_RESPONSE), SP_ON_NAS(SP_EMM_AUTHENTICATION_RESPONSE)},
    .judge = judge_response,
    .follow = follow_response,
    .expire = doubt_network_name,
};
