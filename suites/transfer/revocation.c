/* What an SMF does when the AMF takes EBIs back, TS 23.502 4.11.1.4.1 step 4. */
#include "suites/transfer/session.h"

/* No timer bounds these steps, which follow at once on the AMF's request. */
#define PATIENCE (10 * SP_SECOND)

struct revocation {
    uint8_t psi;
    uint32_t exchange;
    uint16_t left; /* the EBIs still to be dealt with */
};

/* Passes if the session ends, which does away with its EBIs, and drops the case if the SMF refuses the request. */
static bool is_settled(struct sp_case *c, const struct sp_message *message)
{
    const struct revocation *revocation = c->memo;
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, revocation->psi);
    if (message->sbi && message->sbi->exchange == revocation->exchange && sp_sbi_refused(message->sbi))
        sp_dismiss(c);
    else if (!context || context->state == SP_CONTEXT_INACTIVE ||
             (message->event == SP_ON_NAS(SP_5GSM_PDU_SESSION_RELEASE_COMMAND) &&
              message->nas->plain.psi == revocation->psi))
        sp_pass(c);
    return sp_is_over(c);
}

static void strike_off(struct sp_case *c, uint16_t ebis)
{
    struct revocation *revocation = c->memo;
    revocation->left &= (uint16_t)~ebis;
    if (!revocation->left)
        sp_pass(c);
}

static void conclude(struct sp_case *c, const char *omission)
{
    const struct revocation *revocation = c->memo;
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, revocation->psi);
    if (!context || context->state == SP_CONTEXT_INACTIVE)
        sp_pass(c);
    else if (!sp_outlasted(c, SP_N11))
        sp_inconclusive(c, "N11 ends before the SMF has dealt with EBI %s", sp_ids_text(c, revocation->left));
    else if (!context->ebi_request_frame)
        sp_inconclusive(c, "the SMF's requests to the AMF, which would deal with EBI %s, are not in the capture",
                        sp_ids_text(c, revocation->left));
    else
        sp_breach(c, "EBI %s of session %u %s", sp_ids_text(c, revocation->left), revocation->psi, omission);
}

static void judge_default(struct sp_case *c, const struct sp_message *request)
{
    const uint16_t revoked = sp_body_ebis(request->sbi->body, "revokeEbiList");
    const struct sp_sm_context *context = revoked ? sp_sm_context_for(c->ue, request) : NULL;
    if (!context)
        return;
    const struct sp_eps_mapping *mapping = sp_eps_mapping_of(c->ue, context->psi);
    const struct revocation revocation = {context->psi, request->sbi->exchange, context->ebis & (uint16_t)~revoked};
    sp_cite(c, mapping->frame);
    if (revocation.left && revoked >> mapping->default_ebi & 1)
        sp_await(c, PATIENCE, &revocation, sizeof revocation);
}

static void follow_default(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, message);
    if (!is_settled(c, message) && context && context->psi == ((struct revocation *)c->memo)->psi)
        strike_off(c, sp_body_ebis(message->sbi->body, "releasedEbiList") |
                          sp_body_ebis(message->sbi->body, "releaseEbiList") |
                          sp_body_ebis(message->sbi->body, "revokeEbiList"));
}

static void expire_default(struct sp_case *c)
{
    conclude(c, "is not released, though the default flow's is gone");
}

const struct sp_check sp_revoked_default = {
    .id = "transfer.revocation.default-takes-the-rest",
    .title = "When the default flow's EBI is revoked, the SMF gives back the session's others",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.4.1",
    .since = 16, /* CR 2048 */
    .expected = "an EBIAssignment that releases the session's other EBIs",
    .exercise = "an UpdateSMContext that revokes the default EBI of a session with several",
    .needs = {SP_N11},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_UPDATE_SM_CONTEXT)},
    .judge = judge_default,
    .follow = follow_default,
    .expire = expire_default,
};

static void judge_told(struct sp_case *c, const struct sp_message *request)
{
    const uint16_t revoked = sp_body_ebis(request->sbi->body, "revokeEbiList");
    const struct sp_sm_context *context = revoked ? sp_sm_context_for(c->ue, request) : NULL;
    if (!context)
        return;
    const struct sp_eps_mapping *mapping = sp_eps_mapping_of(c->ue, context->psi);
    const struct revocation revocation = {context->psi, request->sbi->exchange, mapping->ebis & revoked};
    sp_cite(c, mapping->frame);
    if (revocation.left)
        sp_await(c, PATIENCE, &revocation, sizeof revocation);
}

static void follow_told(struct sp_case *c, const struct sp_message *message)
{
    if (is_settled(c, message) || message->event != SP_ON_NAS(SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND) ||
        message->nas->plain.psi != ((struct revocation *)c->memo)->psi)
        return;
    sp_cite(c, message->frame);
    if (!sp_nas_is_complete(message->nas))
        sp_inconclusive(c, "the PDU SESSION MODIFICATION COMMAND is malformed");
    strike_off(c, sp_mapped_ebis_in(message->nas, SP_BEARER_DELETE));
}

static void expire_told(struct sp_case *c)
{
    conclude(c, "was revoked, but the UE is not told to delete it");
}

const struct sp_check sp_revocation_reaches_ue = {
    .id = "transfer.revocation.ue-told",
    .title = "The SMF has the UE delete the mapped bearer of a revoked EBI",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.4.1",
    .since = 15,
    .expected = "a PDU SESSION MODIFICATION COMMAND that deletes the mapped EPS bearer context",
    .exercise = "an UpdateSMContext that revokes an EBI which the UE holds",
    .needs = {SP_N11},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_UPDATE_SM_CONTEXT)},
    .judge = judge_told,
    .follow = follow_told,
    .expire = expire_told,
};
