/* What the gNB and the eNB owe the core while a UE comes out of idle mode and goes back. */
#include <inttypes.h>

#include "runner/state/air.h"
#include "runner/state/identities.h"
#include "suites/paging/exchange.h"

/* The RAN owes only an S-TMSI that it has received, and a UE outside its area gives none (TS 24.501 5.3.1.1). */
static void judge_missing_s_tmsi(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_air *air = sp_air_of(c->ue);
    const char *name = sp_nas_name(request->first_nas);
    if (!air->request_frame || air->relayed) {
        sp_warn(c, "%s for a %s without the S-TMSI; a radio log would show whether the UE gave it", request->name,
                name);
    } else if (air->gave_s_tmsi) {
        sp_cite(c, air->request_frame);
        sp_breach(c, "%s for a %s without the S-TMSI that the UE gave", request->name, name);
    } else {
        sp_dismiss(c);
    }
}

static void judge_s_tmsi(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_ap *ap = request->ap;
    /* The carrier is judged, because a radio log may have shown the NAS message first. */
    const struct sp_nas *nas = request->first_nas;
    const enum sp_nas_type type = nas ? nas->plain.type : SP_NAS_UNKNOWN;
    if (request->access != SP_ACCESS_3GPP ||
        (type != SP_5GMM_SERVICE_REQUEST && type != SP_5GMM_CONTROL_PLANE_SERVICE_REQUEST &&
         type != SP_EMM_SERVICE_REQUEST))
        return;
    if (ap->system == SP_EPS) {
        sp_blame(c, SP_ENB);
        sp_under_clause(c, "TS 36.413 8.6.2.1");
    }
    struct sp_identity identity;
    if (!ap->has_s_tmsi)
        judge_missing_s_tmsi(c, request);
    else if (sp_sender_identity(nas, &identity) && identity.type == SP_S_TMSI &&
             sp_s_tmsi_of(identity.guti, ap->system) != ap->s_tmsi)
        sp_warn(c, "%" PRIx64 " in NGAP but %" PRIx64 " in NAS; a radio log would show whose slip it is", ap->s_tmsi,
                sp_s_tmsi_of(identity.guti, ap->system));
    sp_pass(c);
}

const struct sp_check sp_ran_s_tmsi_forwarded = {
    .id = "paging.ran.s-tmsi-forwarded",
    .title = "The Initial UE Message of a service request gives the UE's S-TMSI (gNB and eNB)",
    .role = SP_GNB,
    .level = SP_SHALL,
    .clause = "TS 38.413 8.6.1.2",
    .since = 15,
    .expected = "the 5G-S-TMSI or S-TMSI by which the UE set up its RRC connection (TS 23.502 4.2.3.2)",
    .details = "Fails if a radio log shows that the UE gave it. On N2 or S1 alone, one that is missing is a warning.",
    .exercise = "a service request from an idle UE",
    .needs = {SP_N2 | SP_S1},
    .on = {SP_ON_NGAP(SP_NGAP_INITIAL_UE_MESSAGE), SP_ON_S1AP(SP_S1AP_INITIAL_UE_MESSAGE)},
    .judge = judge_s_tmsi,
};

struct setup {
    struct sp_path path;
    uint32_t request; /* its event */
    uint16_t ids;
    bool overlaps; /* another such request has been sent since */
};

static void await_setup_results(struct sp_case *c, const struct sp_message *request)
{
    const struct setup setup = {sp_path_of(request), request->event, sp_ap_ids(request->ap, SP_TO_SET_UP), false};
    const bool in_context_setup = request->event == SP_ON_NGAP(SP_NGAP_INITIAL_CONTEXT_SETUP_REQUEST) ||
                                  request->event == SP_ON_S1AP(SP_S1AP_INITIAL_CONTEXT_SETUP_REQUEST);
    if (request->ap->system == SP_EPS) {
        sp_blame(c, SP_ENB);
        sp_under_clause(c, in_context_setup ? "TS 36.413 8.3.1.2" : "TS 36.413 8.2.1.2");
    } else if (!in_context_setup) {
        sp_under_clause(c, "TS 38.413 8.2.1.2");
    }
    if (setup.ids && request->connection)
        sp_await(c, 2 * SP_REQUEST_TIME, &setup, sizeof setup);
}

static void follow_setup_results(struct sp_case *c, const struct sp_message *message)
{
    enum {
        SUCCESSFUL_OUTCOME = 0x100,
        UNSUCCESSFUL_OUTCOME = 0x200
    };
    struct setup *setup = c->memo;
    if (message->nas || !message->connection || !sp_on_path(setup->path, message))
        return;
    const struct sp_ap *ap = message->ap;
    const uint16_t succeeded = sp_ap_ids(ap, SP_SUCCEEDED);
    const uint16_t failed = sp_ap_ids(ap, SP_FAILED);
    const char *noun = ap->system == SP_5GS ? "session" : "E-RAB";

    if (message->event == setup->request) {
        setup->overlaps = true;
    } else if (message->event == (setup->request | SUCCESSFUL_OUTCOME) ||
               (message->event == (setup->request | UNSUCCESSFUL_OUTCOME) && ap->system == SP_5GS)) {
        const uint16_t missing = setup->ids & (uint16_t) ~(succeeded | failed);
        /* Requests may overlap, and a response that names none of these may be to another. */
        if (missing == setup->ids && (setup->overlaps || succeeded | failed))
            return;
        if (succeeded & failed)
            sp_breach(c, "%s lists %s %s both as set up and as failed", message->name, noun,
                      sp_ids_text(c, succeeded & failed));
        sp_require(c, !missing, "%s lists %s %s neither as set up nor as failed", message->name, noun,
                   sp_ids_text(c, missing));
    } else if (sp_ends_path(setup->path, message)) {
        sp_dismiss(c);
    }
}

const struct sp_check sp_ran_setup_results = {
    .id = "paging.ran.setup-results",
    .title = "The RAN reports a result for each session or E-RAB that it was asked to set up (gNB and eNB)",
    .role = SP_GNB,
    .level = SP_SHALL,
    .clause = "TS 38.413 8.3.1.2",
    .since = 15,
    .expected = "each one requested listed once, as set up or as failed; without that, downlink data never resumes",
    .exercise = "a context set-up or resource set-up with sessions or E-RABs",
    .needs = {SP_N2 | SP_S1},
    .on = {SP_ON_NGAP(SP_NGAP_INITIAL_CONTEXT_SETUP_REQUEST), SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_SETUP_REQUEST),
           SP_ON_S1AP(SP_S1AP_INITIAL_CONTEXT_SETUP_REQUEST), SP_ON_S1AP(SP_S1AP_E_RAB_SETUP_REQUEST)},
    .judge = await_setup_results,
    .follow = follow_setup_results,
};

static void judge_release_list(struct sp_case *c, const struct sp_message *request)
{
    const uint16_t active = request->connection ? request->connection->resources : 0;
    if (!active)
        return;
    const uint16_t missing = active & (uint16_t)~sp_ap_ids(request->ap, SP_MENTIONED);
    sp_rely_since(c, request->connection->first_frame);
    sp_require(c, !missing, "session %s is left out", sp_ids_text(c, missing));
}

const struct sp_check sp_ran_release_lists_sessions = {
    .id = "paging.ran.release-lists-sessions",
    .title = "A request to release a UE's context lists its active sessions",
    .role = SP_GNB,
    .level = SP_SHOULD,
    .clause = "TS 23.502 4.2.6",
    .since = 15,
    .expected = "the PDU sessions with an active user plane; some cores otherwise keep the tunnel, and never page",
    .details = "Only a warning: NGAP makes the list optional.",
    .exercise = "a UE with a PDU session going idle through inactivity",
    .needs = {SP_N2},
    .on = {SP_ON_NGAP(SP_NGAP_UE_CONTEXT_RELEASE_REQUEST)},
    .judge = judge_release_list,
};
