/* Redirection between NR and LTE, and the way back to NR after a call. */
#include <inttypes.h>

#include "runner/message/sip.h"
#include "suites/voice/voice.h"

static void await_target(struct sp_case *c, const struct sp_message *release)
{
    const struct sp_rrc *rrc = release->rrc;
    if (rrc->rat == SP_RAT_LTE)
        sp_under_clause(c, "TS 36.304 5.2.7");
    if ((rrc->target.rat == SP_RAT_NR || rrc->target.rat == SP_RAT_LTE) && rrc->target.rat != rrc->rat)
        sp_await(c, SP_FALLBACK_TIME, &rrc->target, sizeof rrc->target);
}

static void follow_rat(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_rrc_target *target = c->memo;
    const bool to_nr = target->rat == SP_RAT_NR;
    if (sp_is_rrc(message, SP_RRC_SETUP_REQUEST) && message->rrc->rat == target->rat)
        sp_cite(c, message->frame);
    if (!sp_is_eps_request(message) && !sp_is_5gs_request(message) && !sp_is_nas(message, SP_EMM_SERVICE_REQUEST))
        return;
    const bool on_nr = message->rrc
                           ? message->rrc->rat == SP_RAT_NR
                           : message->nas->system == SP_5GS && !(message->ap && message->ap->e_utra) && !target->to_5gc;
    if (on_nr != to_nr && !(sp_guarantees(c->profile, to_nr ? SP_NR_COVERAGE : SP_LTE_COVERAGE) &&
                            message->time - c->time < SP_AFTERMATH))
        sp_inconclusive(c, "it connects on %s again, as it may if it found no cell; the guarantee %s would settle it",
                        on_nr ? "NR" : "LTE", to_nr ? "nr-coverage" : "lte-coverage");
    sp_require(c, on_nr == to_nr, "it connects on %s again", on_nr ? "NR" : "LTE");
}

const struct sp_check sp_voice_named_rat = {
    .id = "voice.redirection.rat",
    .title = "A redirected UE goes to the RAT that it was sent to, from NR and back to it",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 38.304 5.2.6",
    .since = 15,
    .expected = "its next connection on the RAT of redirectedCarrierInfo",
    .details = "A UE that finds no cell there may go elsewhere, so it fails only under the guarantee lte-coverage or "
               "nr-coverage.",
    .exercise = "a release with redirection between NR and LTE, in a radio log",
    .needs = {SP_UU},
    .on = {SP_ON_NR_RRC(SP_RRC_RELEASE), SP_ON_LTE_RRC(SP_RRC_RELEASE)},
    .judge = await_target,
    .follow = follow_rat,
};

/* The set-up is judged, not the request, because some logs give an uplink message the uplink's carrier. */
static void follow_carrier(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_rrc_target *target = c->memo;
    if (sp_is_rrc(message, SP_RRC_SETUP_REQUEST))
        sp_cite(c, message->frame);
    if (!sp_is_rrc(message, SP_RRC_SETUP))
        return;
    const uint32_t carrier = message->log->carrier;
    sp_expecting(c, "a connection on carrier %" PRIu32, target->carrier);
    if (message->rrc->rat != target->rat)
        sp_dismiss(c);
    else if (!carrier || !target->carrier)
        sp_inconclusive(c, "the log does not give the carrier of the new cell; GSMTAP would");
    else if (carrier != target->carrier && !sp_guarantees(c->profile, SP_NAMED_CARRIER_COVERAGE))
        sp_inconclusive(c,
                        "it connects on carrier %" PRIu32 ", as it may if it found no cell on the one named; the "
                        "guarantee named-carrier-coverage would settle it",
                        carrier);
    sp_require(c, carrier == target->carrier, "it connects on carrier %" PRIu32, carrier);
}

const struct sp_check sp_voice_named_carrier = {
    .id = "voice.redirection.carrier",
    .title = "A redirected UE tries the carrier that it was sent to",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 38.304 5.2.6",
    .since = 15,
    .expected = "its next connection on the carrier of redirectedCarrierInfo",
    .details = "A UE that finds no cell there may take any of that RAT, so it fails only under the guarantee "
               "named-carrier-coverage.",
    .exercise = "a release with redirection between NR and LTE, in a GSMTAP log",
    .needs = {SP_UU},
    .on = {SP_ON_NR_RRC(SP_RRC_RELEASE), SP_ON_LTE_RRC(SP_RRC_RELEASE)},
    .judge = await_target,
    .follow = follow_carrier,
};

struct lte_call {
    uint8_t ebi;
    int64_t ended; /* when its bearer went, or 0 */
    bool idle;     /* the UE has since been released */
};

static void await_call_end(struct sp_case *c, const struct sp_message *request)
{
    if (!sp_sets_up_voice_bearer(request) || !sp_is_falling_back(c->ue, request->time))
        return;
    sp_cite(c, sp_air_of(c->ue)->fallback.frame);
    sp_await(c, 3600 * SP_SECOND, &(struct lte_call){.ebi = request->nas->plain.ebi}, sizeof(struct lte_call));
}

static bool ends_call(const struct lte_call *call, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    if (message->nas)
        return message->nas->plain.ebi == call->ebi &&
               (sp_is_nas(message, SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST) ||
                sp_is_nas(message, SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REJECT));
    if (ap && ap->system == SP_EPS)
        return (sp_ap_ids(ap, SP_RELEASED) | sp_ap_ids(ap, SP_TO_RELEASE) | sp_ap_ids(ap, SP_FAILED)) >> call->ebi & 1;
    return message->sip && message->sip->method >= SP_SIP_CANCEL;
}

static bool releases_on_lte(const struct sp_message *message)
{
    return message->event == SP_ON_S1AP(SP_S1AP_UE_CONTEXT_RELEASE_COMMAND) ||
           message->event == SP_ON_LTE_RRC(SP_RRC_RELEASE);
}

static void follow_call(struct sp_case *c, const struct sp_message *message)
{
    const bool to_5gs =
        (message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_REQUIRED) &&
         message->ap->handover_type == SP_HANDOVER_EPS_TO_5GS) ||
        (message->event == SP_ON_LTE_RRC(SP_RRC_MOBILITY_COMMAND) && message->rrc->target.rat == SP_RAT_NR);
    if (to_5gs)
        sp_breach(c, "a handover to 5GS while the voice bearer is up");
    else if (ends_call(c->memo, message) || releases_on_lte(message))
        sp_pass(c);
}

const struct sp_check sp_voice_call_stays_on_lte = {
    .id = "voice.return.not-during-call",
    .title = "The eNB keeps a call that has fallen back",
    .role = SP_ENB,
    .level = SP_SHOULD,
    .clause = "TS 23.502 4.13.6.1",
    .since = 15,
    .expected = "no handover to 5GS for as long as the call lasts",
    .details = "Only a warning: the clause describes how E-UTRAN is configured, and puts no duty on the eNB.",
    .exercise = "a call that falls back, captured to its end",
    .needs = {SP_S1 | SP_UU, SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST)},
    .judge = await_call_end,
    .follow = follow_call,
};

static void follow_return(struct sp_case *c, const struct sp_message *message)
{
    struct lte_call *call = c->memo;
    const bool on_lte = message->nas && message->nas->system == SP_EPS && message->nas->direction == SP_UPLINK;
    if (sp_is_5gs_request(message)) {
        sp_pass(c);
    } else if (!call->ended && ends_call(call, message)) {
        call->ended = message->time;
        sp_cite(c, message->frame);
    } else if (call->ended && !call->idle && releases_on_lte(message)) {
        call->idle = true;
        call->ended = message->time;
        sp_cite(c, message->frame);
    } else if (call->idle && on_lte && message->time - call->ended > sp_voice_wait(c)) {
        if (!sp_guarantees(c->profile, SP_NR_COVERAGE))
            sp_inconclusive(c,
                            "it is still on LTE, and may not have found NR; the guarantee nr-coverage would settle it");
        sp_breach(c, "it is still on LTE %d s after its release", (int)((message->time - call->ended) / SP_SECOND));
    } else if (call->idle && on_lte) {
        call->idle = false;
    }
}

const struct sp_check sp_voice_returns_after_call = {
    .id = "voice.return.after-call",
    .title = "A UE returns to NR after a call that fell back, also without a redirection",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 36.304 5.2.7",
    .since = 15,
    .expected = "a registration in 5GS within the profile's timer voice-wait of its release",
    .exercise = "a call that falls back, captured until some minutes after its end",
    .variant = "returns-to-nr-after-call",
    .needs = {SP_N1, SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST)},
    .judge = await_call_end,
    .follow = follow_return,
};
