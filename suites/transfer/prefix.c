/* An IPv6 session keeps its prefix in a move without N26. 5GS NAS has none, so N4 gives the old one. */
#include "runner/state/n4.h"
#include "suites/transfer/answer.h"

/* By PSI, as they were before the anchor took the request. Zero stands for none. */
struct prefixes {
    uint64_t of[SP_CONTEXT_IDS];
    uint32_t frames[SP_CONTEXT_IDS];
    uint16_t several;
};

static uint64_t prefix_of(const struct sp_address *address)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of((struct sp_octets){address->octets, address->length}, &error);
    return sp_read_uint(&reader, 8, "prefix");
}

static void judge_prefix(struct sp_case *c, const struct sp_message *request)
{
    if (!sp_gtp_flag(&request->gtpv2->body.flags, SP_GTP_HI))
        return;
    struct prefixes prefixes = {0};
    bool any = false;
    for (const struct sp_n4_session *session = sp_n4_sessions(c->ue); session; session = session->next) {
        const uint64_t prefix = prefix_of(&session->ue_ipv6);
        if (!prefix || session->psi >= SP_CONTEXT_IDS)
            continue;
        /* Without the UPF's SEID, the modifications that would add a prefix are not known to be the session's. */
        if (session->more_prefixes || !sp_n4_key(session) ||
            (prefixes.of[session->psi] && prefixes.of[session->psi] != prefix))
            prefixes.several |= (uint16_t)(1U << session->psi);
        prefixes.of[session->psi] = prefix;
        prefixes.frames[session->psi] = session->frame;
        any = true;
    }
    if (any)
        sp_await(c, 15 * SP_SECOND, &prefixes, sizeof prefixes);
}

static void follow_prefix(struct sp_case *c, const struct sp_message *message)
{
    const struct prefixes *prefixes = c->memo;
    struct sp_handover_answer answer;
    /* The hop nearer the anchor has a case of its own. */
    if (message->event == SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST) && message->interface == SP_S5)
        sp_dismiss(c);
    if (message->event != SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE) || message->gtpv2->request_frame != c->frame)
        return;
    if (sp_take_handover_answer(c, message, &answer) && answer.pdn->request.anchor_psi < SP_CONTEXT_IDS) {
        const struct sp_known_session session = sp_known_session(c->ue, answer.pdn->request.anchor_psi);
        const uint64_t old = session.psi ? prefixes->of[session.psi] : 0;
        const uint64_t given = prefix_of(&answer.address.ipv6);
        char text[SP_ADDRESS_TEXT_SIZE];
        if (answer.accepted && old && given && sp_is_its_session(&session, answer.pdn)) {
            sp_cite(c, prefixes->frames[session.psi]);
            if (given != old && prefixes->several >> session.psi & 1)
                sp_inconclusive(c, "another prefix than the last on N4, where the session may have several or a range");
            sp_require(c, given == old, "the connection gets %s, outside the prefix of session %u",
                       sp_address_text(&answer.address.ipv6, text), session.psi);
        }
    }
    sp_dismiss(c);
}

const struct sp_check sp_same_prefix = {
    .id = "transfer.attach.same-prefix",
    .title = "The anchor moves an IPv6 session with its prefix",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.2.2",
    .since = 15,
    .expected = "the /64 that the session has on N4",
    .details = "Inconclusive for a session with several prefixes or a delegated range. Not judged if the connection "
               "gets no IPv6 address.",
    .exercise = "the handover of an IPv6 session without N26, captured on N4 and on S11 or S5",
    .needs = {SP_S11 | SP_S5, SP_N4},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST)},
    .judge = judge_prefix,
    .follow = follow_prefix,
};
