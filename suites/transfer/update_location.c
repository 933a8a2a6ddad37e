/* The Update-Location of a UE that attaches to EPS while it is registered in 5GS, TS 23.502 4.11.2.4.1 step 8. */
#include "runner/engine/check.h"
#include "runner/message/diameter.h"
#include "runner/message/gtpv2.h"
#include "runner/state/departure.h"

/* The Create Session Request follows the HSS's answer at once. */
#define SESSION_TIME (30 * SP_SECOND)

enum {
    DUAL_REGISTRATION_5G = 1U << 8, /* in ULR-Flags, TS 29.272 7.3.7 */
};

static void follow_registration_kept(struct sp_case *c, const struct sp_message *message)
{
    if (message->event != SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST))
        return;
    if (sp_gtp_flag(&message->gtpv2->body.flags, SP_GTP_5GSNN26))
        sp_breach(c, "the flag is clear, though the MME says that it interworks without N26");
    sp_dismiss(c);
}

static void judge_registration_kept(struct sp_case *c, const struct sp_message *request)
{
    if (!sp_departure_of(c->ue)->dual_attach_frame)
        return;
    sp_cite(c, sp_departure_of(c->ue)->dual_attach_frame);
    if (request->diameter->location_flags & DUAL_REGISTRATION_5G)
        sp_pass(c);
    else
        sp_await(c, SESSION_TIME, NULL, 0);
}

static void expire_registration_kept(struct sp_case *c)
{
    sp_inconclusive(c, "the flag is clear; S11 would show whether the MME interworks without N26");
}

const struct sp_check sp_amf_registration_kept = {
    .id = "transfer.attach.amf-registration-kept",
    .title = "An MME without N26 asks the HSS to keep the AMF of a UE that is still in 5GS",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.2.4.1",
    .since = 15,
    .expected = "the Dual-Registration-5G-Indicator in the Update-Location Request",
    .exercise = "an ATTACH REQUEST whose UE status says 5GMM-REGISTERED, captured on S1, S6a and S11",
    .needs = {SP_S6A},
    .on = {SP_ON_DIAMETER_REQUEST(SP_DIAMETER_UPDATE_LOCATION)},
    .judge = judge_registration_kept,
    .follow = follow_registration_kept,
    .expire = expire_registration_kept,
};
