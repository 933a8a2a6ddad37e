/* A multi-homed IPv6 session cannot move to EPS, TS 23.502 4.11.1.1. Only its router advertisements show it as one. */
#include "runner/engine/check.h"
#include "runner/state/qos.h"
#include "runner/state/sessions.h"
#include "runner/state/watches.h"

/* No timer bounds the command that takes the mapping away. No working SMF takes this long. */
#define REVOCATION_TIME (30 * SP_SECOND)

struct homes {
    uint8_t psi;
    struct sp_address prefixes[2];
};

static void pass_if_unmapped(struct sp_case *c, uint8_t psi)
{
    const struct sp_session_qos *qos = &sp_session_record_of(c->ue, psi)->qos;
    if (sp_session_of(c->ue, psi)->state != SP_CONTEXT_ACTIVE || !qos->known_since)
        sp_dismiss(c);
    else if (!qos->mapping_count)
        sp_pass(c);
}

static void judge_homes(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_watch *watch = message->sample->watch;
    const struct homes homes = {watch->psi, {watch->advertised.prefix, message->sample->further_prefix}};
    sp_cite(c, sp_session_of(c->ue, watch->psi)->accept_frame);
    sp_cite(c, watch->advertised.frame);
    pass_if_unmapped(c, watch->psi);
    sp_await(c, REVOCATION_TIME, &homes, sizeof homes);
}

static void follow_homes(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED)
{
    pass_if_unmapped(c, ((const struct homes *)c->memo)->psi);
}

static void expire_homes(struct sp_case *c)
{
    const struct homes *homes = c->memo;
    const struct sp_watch *watch = sp_watch_of(c->ue, SP_ADVERTISED, homes->psi, 0);
    char text[2][SP_ADDRESS_TEXT_SIZE];
    pass_if_unmapped(c, homes->psi);
    if (watch && watch->frame < c->frame && !sp_same_host(&watch->advertised.prefix, &homes->prefixes[0]))
        sp_dismiss(c); /* the one prefix has replaced the other */
    if (sp_outlasted(c, SP_N2))
        sp_breach(c, "session %u is given the prefixes %s and %s, and keeps its mapped EPS bearers", homes->psi,
                  sp_address_text(&homes->prefixes[0], text[0]), sp_address_text(&homes->prefixes[1], text[1]));
    sp_inconclusive(c,
                    "session %u has two prefixes; a longer capture would show whether it keeps its mapped EPS bearers",
                    homes->psi);
}

const struct sp_check sp_multi_homed_unmapped = {
    .id = "transfer.ebi.none-if-multi-homed",
    .title = "A multi-homed IPv6 session has no mapped EPS bearers",
    .role = SP_SMF,
    .level = SP_SHOULD,
    .clause = "TS 23.502 4.11.1.1",
    .since = 15,
    .expected = "no mapped EPS bearer contexts for a session that has two IPv6 prefixes at once",
    .details = "Only a warning: the clause does not say what becomes of the EBIs of a session that is given its second "
               "prefix later. The UE must have indicated multi-homing, and both prefixes be advertised on one N2 "
               "connection. A prefix whose preferred lifetime is 0 does not count.",
    .exercise = "router advertisements with two prefixes for one session",
    .needs = {SP_N3, SP_N1},
    .on = {SP_ON_SAMPLE(SP_ADVERTISED)},
    .judge = judge_homes,
    .follow = follow_homes,
    .expire = expire_homes,
};
