/* PDU sessions and QoS flows as the gNB's SDAP configuration gives them to the UE. */
#include "runner/state/air.h"
#include "runner/engine/check.h"

static uint64_t flows_of(const struct sp_ap_item *item)
{
    uint64_t qfis = 0;
    for (size_t i = 0; i < item->flow_count; i++)
        if (item->flows[i].listing == SP_SUCCEEDED)
            qfis |= UINT64_C(1) << (item->flows[i].qfi & 63);
    return qfis;
}

struct admission {
    struct sp_sdap sdap;
    uint16_t sessions;
    uint64_t qfis[SP_SDAP_SESSIONS];
};

static void await_handover_command(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    const struct sp_air *air = sp_air_of(c->ue);
    if (ap->system == SP_EPS) {
        if (ap->sdap && !air->arrival_frame)
            sp_inconclusive(c, "N2 to the target gNB would show which sessions and flows it admitted");
        return;
    }
    struct admission admission = {.sessions = sp_ap_ids(ap, SP_SUCCEEDED)};
    /* Within NR a target may send only what differs from the source's configuration. */
    if (!admission.sessions || !air->arrival_frame)
        return;
    sp_cite(c, air->arrival_frame);
    if (!ap->sdap) {
        sp_inconclusive(c, "the container holds no NR reconfiguration with an SDAP configuration that can be read");
        return;
    }
    admission.sdap = *ap->sdap;
    for (unsigned psi = 1; psi < SP_SDAP_SESSIONS; psi++)
        if (admission.sessions >> psi & 1)
            admission.qfis[psi] = flows_of(sp_ap_item(ap, SP_SUCCEEDED, (uint8_t)psi));
    sp_await(c, SP_SECOND, &admission, sizeof admission);
}

static void judge_handover_command(struct sp_case *c)
{
    const struct admission *admission = c->memo;
    const struct sp_sdap *sdap = &admission->sdap;
    const uint16_t admitted = admission->sessions;
    if (sdap->stray_session)
        sp_breach(c, "a bearer for PDU session %u, which cannot exist", sdap->stray_session - 1U);
    else if (sdap->sessions & ~admitted)
        sp_breach(c, "a bearer for PDU session %s; those admitted are %s",
                  sp_ids_text(c, sdap->sessions & (uint16_t)~admitted), sp_ids_text(c, admitted));
    else if (admitted & ~sdap->sessions)
        sp_breach(c, "no bearer for PDU session %s", sp_ids_text(c, admitted & (uint16_t)~sdap->sessions));

    for (unsigned psi = 1; psi < SP_SDAP_SESSIONS; psi++) {
        const uint64_t strays = admission->qfis[psi] ? sdap->qfis[psi] & ~admission->qfis[psi] : 0;
        if (strays)
            sp_breach(c, "QFI %d in PDU session %u, which was not admitted", __builtin_ctzll(strays), psi);
    }
    /* Only uplink flows are listed, and the default bearer takes those that are not. */
    for (unsigned psi = 1; psi < SP_SDAP_SESSIONS; psi++) {
        const uint64_t unmapped = admission->qfis[psi] & ~sdap->qfis[psi];
        if (unmapped && !(sdap->with_default >> psi & 1))
            sp_warn(c, "QFI %d of PDU session %u has no bearer for its uplink", __builtin_ctzll(unmapped), psi);
    }
    sp_pass(c);
}

/* The verdict waits only to cite the frames that carry the command on to the UE. */
static void follow_handover_command(struct sp_case *c, const struct sp_message *message)
{
    if (message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_COMMAND) || sp_is_rrc(message, SP_RRC_MOBILITY_COMMAND))
        sp_cite(c, message->frame);
}

const struct sp_check sp_air_handover_command = {
    .id = "qos.air.handover-command",
    .title = "The handover command to NR names the sessions and flows that the gNB admitted",
    .role = SP_GNB,
    .level = SP_SHALL,
    .clause = "TS 38.413 8.4.2.2",
    .since = 15,
    .expected = "a data radio bearer for each admitted PDU session and no other, with only admitted QFIs",
    .details = "The UE has nothing else from which to learn which of its bearers have moved (TS 23.502 4.11.1.2.2.3). "
               "An admitted flow that is neither listed nor covered by a default bearer warns.",
    .exercise = "a handover from EPS to 5GS",
    .needs = {SP_N2},
    .on = {SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST_ACKNOWLEDGE), SP_ON_S1AP(SP_S1AP_HANDOVER_COMMAND)},
    .judge = await_handover_command,
    .follow = follow_handover_command,
    .expire = judge_handover_command,
};

static void await_command(struct sp_case *c, const struct sp_message *command)
{
    if (command->ap->sdap && sp_air_of(c->ue)->logged_frame)
        sp_await(c, 5 * SP_SECOND, command->ap->sdap, sizeof *command->ap->sdap);
}

static void follow_command(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_sdap *given = c->memo;
    if (message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_CANCEL))
        sp_dismiss(c);
    if (!sp_is_rrc(message, SP_RRC_MOBILITY_COMMAND))
        return;
    const struct sp_sdap *sent = message->rrc->sdap;
    if (!sent || sent->sessions != given->sessions)
        sp_breach(c, "PDU sessions %s, where the gNB gave %s", sp_ids_text(c, sent ? sent->sessions : 0),
                  sp_ids_text(c, given->sessions));
    else
        sp_require(c, memcmp(sent->qfis, given->qfis, sizeof sent->qfis) == 0, "other QFIs than the gNB gave");
}

const struct sp_check sp_air_command_passed_on = {
    .id = "qos.air.command-passed-on",
    .title = "The eNB gives the UE the gNB's handover command",
    .role = SP_ENB,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.2.2.3",
    .since = 15,
    .expected = "MobilityFromEUTRACommand with the PDU sessions and QFIs of the Target to Source container",
    .exercise = "a handover from EPS to 5GS, with S1 and a radio log",
    .needs = {SP_S1, SP_UU},
    .on = {SP_ON_S1AP(SP_S1AP_HANDOVER_COMMAND)},
    .judge = await_command,
    .follow = follow_command,
};

struct set_up {
    uint16_t sessions;
    uint32_t request_frame; /* of the RRC connection */
};

static void await_bearers(struct sp_case *c, const struct sp_message *response)
{
    const struct sp_air *air = sp_air_of(c->ue);
    const struct set_up set_up = {sp_ap_ids(response->ap, SP_SUCCEEDED), air->request_frame};
    if (!set_up.sessions || response->access != SP_ACCESS_3GPP || air->state != SP_RRC_CONNECTED ||
        air->rat != SP_RAT_NR || !air->request_frame)
        return;
    sp_rely_since(c, air->request_frame);
    sp_cite(c, air->drb_frame);
    if (!(set_up.sessions & ~air->drb_sessions))
        sp_pass(c);
    sp_await(c, 10 * SP_SECOND, &set_up, sizeof set_up);
}

static void follow_bearers(struct sp_case *c, const struct sp_message *message)
{
    const struct set_up *set_up = c->memo;
    const struct sp_air *air = sp_air_of(c->ue);
    if (!message->rrc || message->nas)
        return;
    const uint16_t missing =
        set_up->sessions & (uint16_t) ~(air->drb_sessions | (message->rrc->sdap ? message->rrc->sdap->sessions : 0));
    if (!missing)
        sp_pass(c);
    else if (message->rrc->kind == SP_RRC_RELEASE || message->rrc->kind == SP_RRC_SETUP_REQUEST)
        c->check->expire(c);
}

static void expire_bearers(struct sp_case *c)
{
    const struct set_up *set_up = c->memo;
    const struct sp_air *air = sp_air_of(c->ue);
    /* A log may drop a record unseen, so the reconfiguration that should have had the bearer must be there. */
    if (air->blind_frame > set_up->request_frame || !(air->accepted_sessions & set_up->sessions & ~air->drb_sessions))
        sp_inconclusive(c, "the radio log does not show the reconfiguration");
    sp_breach(c, "the reconfiguration has no bearer for PDU session %s",
              sp_ids_text(c, set_up->sessions & (uint16_t)~air->drb_sessions));
}

const struct sp_check sp_air_session_has_bearer = {
    .id = "qos.air.session-has-bearer",
    .title = "A session that the gNB reports as set up has a data radio bearer",
    .role = SP_GNB,
    .level = SP_SHALL,
    .clause = "TS 38.413 8.2.1.2",
    .since = 15,
    .expected = "an RRCReconfiguration with a bearer whose SDAP configuration names the PDU session",
    .details = "It fails only if the log shows the reconfiguration that carried the session's accept.",
    .exercise = "a PDU session establishment, with N2 and a radio log",
    .needs = {SP_N2, SP_UU},
    .on = {SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_SETUP_RESPONSE)},
    .judge = await_bearers,
    .follow = follow_bearers,
    .expire = expire_bearers,
};
