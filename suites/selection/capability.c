/* A UE declares that it supports 5GS (TS 24.301 5.5.1.2.2, 5.5.3.2.2). */
#include "runner/state/mobility.h"
#include "suites/selection/choice.h"

static void judge_companion(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_nas *nas = request->nas;
    if (sp_declares_other_system(nas) != SP_SAID_YES || sp_registration_kind_of(nas) == SP_PERIODIC_REGISTRATION)
        return;
    if (request->event == SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_REQUEST))
        sp_under_clause(c, "TS 24.301 5.5.3.2.2");
    sp_expect_ie(c, request, SP_IE_UE_ADDITIONAL_SECURITY_CAPABILITY);
}

const struct sp_check sp_n1_mode_declared = {
    .id = "selection.capability.n1-mode",
    .title = "A UE that declares N1 mode gives its 5G security algorithms",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.301 5.5.1.2.2",
    .since = 15,
    .expected = "the UE additional security capability IE beside the N1mode bit",
    .details = "A periodic update may leave it out. A clear N1mode bit is never a fault, since a UE may disable N1 "
               "mode.",
    .exercise = "an attach or a tracking area update by a UE with N1 mode",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_EMM_ATTACH_REQUEST), SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_REQUEST)},
    .judge = judge_companion,
};
