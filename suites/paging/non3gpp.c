/* Paging and notification for non-3GPP access, and the Allowed PDU session status IE that answers them. */
#include "codecs/bitmap.h"
#include "runner/state/mobility.h"
#include "runner/state/sessions.h"
#include "suites/paging/exchange.h"

static void judge_allowed_list(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_nas *nas = request->nas;
    const struct sp_summons summons = sp_summons_of(c, request);
    /* Only a page brings a UE out of idle mode with this cause. */
    if (!summons.frame && sp_is_mt_access(request) && !sp_nas_ie(nas, SP_IE_ALLOWED_PDU_SESSION_STATUS))
        sp_inconclusive(c, "it answers a page that the capture does not show, which may have been for non-3GPP access");
    if (!summons.frame && sp_nas_ie(nas, SP_IE_ALLOWED_PDU_SESSION_STATUS))
        sp_pass(c);
    if (!summons.for_non_3gpp || nas->cleartext_only)
        return;
    /* A multi-SIM UE that rejects the page, or asks for release, must leave the IE out (cases o and p). */
    if (sp_nas_ie(nas, SP_IE_UE_REQUEST_TYPE) || sp_nas_ie(nas, SP_IE_UNAVAILABILITY_INFORMATION))
        return;

    sp_cite(c, summons.frame);
    if (nas->plain.type == SP_5GMM_REGISTRATION_REQUEST)
        sp_under_clause(c, "TS 24.501 5.5.1.3.2");
    /* Owed even when no session may move: silence would look like a lost page. */
    if (sp_look_for_ie(c, request, SP_IE_ALLOWED_PDU_SESSION_STATUS))
        sp_pass(c);
    else if (!summons.proved)
        sp_inconclusive(c, "%s without it, but not marked as an answer: the UE may not have heard the network yet",
                        sp_nas_name(nas));
    else if (summons.unlogged)
        sp_inconclusive(c, "%s without it, but the radio log lacks the page, which may have lost its marker",
                        sp_nas_name(nas));
    else if (summons.for_3gpp)
        sp_inconclusive(c,
                        "%s without it, but the UE was also summoned for 3GPP access; a radio log would show which "
                        "page it heard",
                        sp_nas_name(nas));
    else
        sp_breach(c, "%s without it, after %s for non-3GPP access", sp_nas_name(nas),
                  summons.notification ? "a NOTIFICATION" : "paging");
}

const struct sp_check sp_allowed_list_sent = {
    .id = "paging.non3gpp.allowed-list-sent",
    .title = "A UE paged or notified for non-3GPP access says which sessions may move",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.2.1",
    .since = 15,
    .expected = "an Allowed PDU session status IE, empty if no session may move",
    .details = "A request counts as an answer if its service type or its RRC establishment cause says mobile "
               "terminated. A multi-SIM UE that rejects the page owes no list.",
    .exercise = "downlink data for a non-3GPP session while the UE is idle on non-3GPP access",
    .unless = "empty-list-in-own-ie",
    .needs = {SP_N2 | SP_UU, SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = judge_allowed_list,
};

static void judge_allowed_list_coding(struct sp_case *c, const struct sp_message *request)
{
    const bool owed = sp_summons_of(c, request).for_non_3gpp && !request->nas->cleartext_only;
    const struct sp_ie *ie = owed ? sp_look_for_ie(c, request, SP_IE_ALLOWED_PDU_SESSION_STATUS)
                                  : sp_nas_ie(request->nas, SP_IE_ALLOWED_PDU_SESSION_STATUS);
    if (!ie)
        return;

    sp_show(c, "allowed-pdu-session-status", ie->value);
    struct sp_bitmap bitmap;
    if (!sp_bitmap_decode(ie->value, &bitmap, &(struct sp_error){0}))
        sp_breach(c, "an IE of %zu octets", ie->value.length + 2);
    else
        sp_require(c, sp_bitmap_spare_is_zero(&bitmap), "%s",
                   bitmap.ids & 1 ? "the spare bit of PSI 0 is set" : "a spare octet is not zero");
}

const struct sp_check sp_allowed_list_coding = {
    .id = "paging.non3gpp.allowed-list-coding",
    .title = "The Allowed PDU session status IE is coded as specified, also when empty",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.3.13",
    .since = 15,
    .expected = "4 to 34 octets, with PSI 0 and every octet after the fourth zero; an empty list has all bits zero",
    .exercise = "a request that carries the Allowed PDU session status IE",
    .unless = "empty-list-without-octets",
    .needs = {SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = judge_allowed_list_coding,
};

static void judge_listed_sessions(struct sp_case *c, const struct sp_message *request)
{
    uint16_t listed;
    if (!sp_nas_bitmap(request->nas, SP_IE_ALLOWED_PDU_SESSION_STATUS, &listed) || !listed)
        return;

    sp_show(c, "allowed-pdu-session-status", sp_nas_ie(request->nas, SP_IE_ALLOWED_PDU_SESSION_STATUS)->value);
    const uint16_t movable = sp_active_sessions(c->ue, SP_ACCESS_NON_3GPP);
    const uint32_t known_since = sp_sessions_known_since(c->ue, SP_ACCESS_NON_3GPP);
    uint16_t unknown = 0;
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        const struct sp_session *session = sp_session_of(c->ue, psi);
        if (!(listed >> psi & 1) || movable >> psi & 1)
            continue;
        const bool ended = session->state == SP_CONTEXT_INACTIVE && session->access_known;
        const bool on_3gpp = sp_active_sessions(c->ue, SP_ACCESS_3GPP) >> psi & 1;
        const bool never_made = known_since && !session->access_known && !session->request_frame &&
                                (session->state == SP_CONTEXT_INACTIVE || session->state == SP_CONTEXT_UNKNOWN);
        if (!ended && !on_3gpp && !never_made) {
            unknown |= (uint16_t)(1U << psi);
            continue;
        }
        sp_cite(c, never_made ? known_since : session->frame);
        sp_breach(c, "it lists session %u, which %s; the UE's non-3GPP sessions are: %s", psi,
                  on_3gpp ? "is on 3GPP access" : "does not exist", sp_ids_text(c, movable));
        return;
    }
    if (unknown)
        sp_inconclusive(c,
                        "the capture does not show the set-up of session %s; N2 to the N3IWF from the UE's "
                        "registration on would",
                        sp_ids_text(c, unknown));
    sp_pass(c);
}

const struct sp_check sp_allowed_list_sessions = {
    .id = "paging.non3gpp.allowed-list-sessions",
    .title = "The Allowed PDU session status IE names only sessions on non-3GPP access",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.3.13",
    .since = 15,
    .expected = "a bit set only for a PDU session that is associated with non-3GPP access; PSI n is bit n % 8 + 1",
    .details = "Which of those sessions the UE lists is its own policy. A bitmap written in the wrong bit order shows "
               "here as a session that does not exist.",
    .exercise = "an answer to non-3GPP paging that lists a session",
    .needs = {SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = judge_listed_sessions,
};

struct barred {
    struct sp_path path;
    uint16_t allowed;
    uint16_t sessions; /* on non-3GPP access, and not asked for */
    bool accepted;
};

static void judge_unlisted(struct sp_case *c, const struct sp_message *request)
{
    const uint16_t on_non_3gpp = sp_active_sessions(c->ue, SP_ACCESS_NON_3GPP);
    uint16_t allowed;
    if (request->access != SP_ACCESS_3GPP || !on_non_3gpp ||
        !(sp_summons_of(c, request).for_non_3gpp || sp_nas_ie(request->nas, SP_IE_ALLOWED_PDU_SESSION_STATUS)) ||
        !sp_requested_bitmap(c, request, SP_IE_ALLOWED_PDU_SESSION_STATUS, &allowed))
        return;

    /* A UE that asks for one in its Uplink data status has only itself to blame. */
    uint16_t pending = 0;
    sp_nas_bitmap(request->nas, SP_IE_UPLINK_DATA_STATUS, &pending);
    const struct barred barred = {sp_path_of(request), allowed, on_non_3gpp & (uint16_t) ~(allowed | pending), false};
    sp_await(c, SP_REQUEST_TIME, &barred, sizeof barred);
}

static void follow_unlisted(struct sp_case *c, const struct sp_message *message)
{
    struct barred *barred = c->memo;
    const uint16_t moved = sp_reactivated(c, barred->path, message) & barred->sessions;
    if (moved) {
        sp_rely_since(c, sp_session_of(c->ue, (unsigned)__builtin_ctz(moved))->frame);
        sp_breach(c, "%s for non-3GPP session %s, although the UE allowed: %s", message->name, sp_ids_text(c, moved),
                  sp_ids_text(c, barred->allowed));
    } else if (barred->accepted && sp_reply_in(barred->path, message) == SP_ABANDONED) {
        sp_pass(c);
    } else if (!barred->accepted && sp_is_accept(c, barred->path, message)) {
        barred->accepted = true;
        sp_cite(c, message->frame);
        sp_await(c, SP_REQUEST_TIME, NULL, 0);
    }
}

static void expire_unlisted(struct sp_case *c)
{
    if (!((const struct barred *)c->memo)->accepted)
        sp_inconclusive(c, "the capture does not show the AMF's answer");
    sp_pass(c);
}

const struct sp_check sp_unlisted_sessions_stay = {
    .id = "paging.non3gpp.unlisted-sessions-stay",
    .title = "A non-3GPP session that the UE did not list is not reactivated over 3GPP access",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.4.1",
    .since = 15,
    .expected = "no resources at the gNB for a non-3GPP session that the Allowed PDU session status IE leaves out",
    .details = "A session that the UE itself then moves, with a PDU session establishment request, is exempt.",
    .exercise = "an answer to non-3GPP paging, with the session's set-up in the capture",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = judge_unlisted,
    .follow = follow_unlisted,
    .expire = expire_unlisted,
};

static void judge_origin(struct sp_case *c, const struct sp_message *paging)
{
    if (!paging->ap->paging.non_3gpp)
        return;
    const struct sp_registration *registration = &sp_mobility_of(c->ue, SP_5GS)->on[SP_ACCESS_NON_3GPP];
    sp_cite(c, registration->frame);
    if (registration->state == SP_REGISTRATION_UNKNOWN || registration->request_frame)
        sp_inconclusive(c,
                        "the capture does not show the UE's registration over non-3GPP access; N2 to the N3IWF would");
    sp_require(c, registration->state == SP_REGISTERED, "Paging Origin non-3gpp, after the UE was de-registered there");
}

const struct sp_check sp_origin_needs_registration = {
    .id = "paging.non3gpp.origin-needs-registration",
    .title = "Only a UE registered on non-3GPP access is paged for it",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "Paging Origin only while the UE is registered over both accesses",
    .exercise = "paging with Paging Origin, with N2 to the N3IWF in the capture",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_NGAP(SP_NGAP_PAGING)},
    .judge = judge_origin,
};

struct connected {
    struct sp_path path; /* over non-3GPP access */
    bool answered;
};

static void judge_page_while_connected(struct sp_case *c, const struct sp_message *paging)
{
    const struct sp_connection *connection = sp_connection_of(c->ue, SP_5GS, SP_ACCESS_NON_3GPP);
    if (!paging->ap->paging.non_3gpp || !sp_connection_is_sound(connection) || !connection->context_frame)
        return;
    sp_cite(c, connection->last_frame);
    sp_await(c, 4 * SP_REQUEST_TIME, &(struct connected){sp_path_of_connection(connection), false},
             sizeof(struct connected));
}

static void follow_page_while_connected(struct sp_case *c, const struct sp_message *message)
{
    struct connected *connected = c->memo;
    const struct sp_nas *nas = message->nas;
    if (message->event == SP_ON_NGAP(SP_NGAP_PAGING))
        sp_absorb(c);
    if (sp_ends_path(connected->path, message)) {
        sp_dismiss(c);
    } else if (nas && nas->plain.type == SP_5GMM_SERVICE_REQUEST && message->access == SP_ACCESS_3GPP) {
        const struct sp_summons summons = sp_summons_of(c, message);
        connected->answered |= summons.proved && summons.for_non_3gpp && !summons.for_3gpp;
        sp_cite(c, message->frame);
    } else if (nas && nas->direction == SP_UPLINK && sp_on_path(connected->path, message)) {
        /* Only this shows that the UE, too, still held the connection. */
        sp_require(c, !connected->answered, "it answered the page, and then went on using its non-3GPP connection");
    }
}

const struct sp_check sp_ignored_when_connected = {
    .id = "paging.non3gpp.ignored-when-connected",
    .title = "A UE connected over non-3GPP access ignores a page for that access",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.2.2.3",
    .since = 15,
    .expected = "no answer to the page",
    .details = "The UE must later send NAS on the same non-3GPP connection; until then it may have lost it.",
    .exercise = "paging with Paging Origin for a UE that is connected to an N3IWF",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_NGAP(SP_NGAP_PAGING)},
    .judge = judge_page_while_connected,
    .follow = follow_page_while_connected,
};
