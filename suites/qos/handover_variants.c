/* A form of the handover to 5GS that 3GPP did not adopt, judged only if the profile declares it. */
#include "runner/engine/check.h"

static void judge_context_in_command(struct sp_case *c, const struct sp_message *command)
{
    const uint16_t id = (uint16_t)sp_variant_number(c->profile, c->check->variant);
    if (command->ap->handover_type == SP_HANDOVER_EPS_TO_5GS)
        sp_require(c, sp_ap_has_ie(command->ap, id), "a HANDOVER COMMAND without IE %u", id);
}

const struct sp_check sp_qos_context_in_command = {
    .id = "qos.variant.context-in-handover-command",
    .title = "The handover command to 5GS brings the PDU session context with it",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "the declared IE in the S1AP HANDOVER COMMAND; in 3GPP only the gNB's container goes to the UE",
    .details = "The context has no defined coding, so only the IE's presence is judged.",
    .exercise = "a handover from EPS to 5GS, captured on S1",
    .variant = "session-context-in-handover-command",
    .needs = {SP_S1},
    .on = {SP_ON_S1AP(SP_S1AP_HANDOVER_COMMAND)},
    .judge = judge_context_in_command,
};
