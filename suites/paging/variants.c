/* Forms of the paging procedure that 3GPP did not adopt. Each is judged only if the profile declares it. */
#include "runner/profile/profile.h"
#include "runner/state/paging.h"
#include "suites/paging/downlink.h"

static bool answers_non_3gpp_page(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_summons summons = sp_summons_of(c, request);
    sp_cite(c, summons.frame);
    return summons.for_non_3gpp && !summons.for_3gpp && summons.proved;
}

static bool lists_a_session(const struct sp_nas *request)
{
    uint16_t listed;
    return sp_nas_bitmap(request, SP_IE_ALLOWED_PDU_SESSION_STATUS, &listed) && listed;
}

static void judge_silence(struct sp_case *c, const struct sp_message *request)
{
    if (!answers_non_3gpp_page(c, request) || sp_summons_of(c, request).notification)
        return;
    sp_look_for_ie(c, request, SP_IE_ALLOWED_PDU_SESSION_STATUS);
    sp_require(c, lists_a_session(request->nas), "an answer that lists no session");
}

const struct sp_check sp_variant_silence = {
    .id = "paging.variant.silent-when-nothing-moves",
    .title = "A UE answers a non-3GPP page only if some session may move",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "an answer that lists a session, or silence; 3GPP requires an answer with an empty list",
    .exercise = "an answer to a page for non-3GPP access",
    .variant = "silent-when-nothing-moves",
    .needs = {SP_N2 | SP_UU, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST)},
    .judge = judge_silence,
};

static void judge_no_octets(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_ie *ie = sp_nas_ie(request->nas, SP_IE_ALLOWED_PDU_SESSION_STATUS);
    if (ie && !lists_a_session(request->nas))
        sp_require(c, ie->value.length == 0, "an empty list with %zu octets of bitmap", ie->value.length);
}

const struct sp_check sp_variant_no_octets = {
    .id = "paging.variant.empty-list-without-octets",
    .title = "An empty allowed list is the IE with no bitmap",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.3.13",
    .since = 15,
    .expected = "the IEI and a length of zero; 3GPP requires two octets of zeros",
    .exercise = "an answer to a page for non-3GPP access when no session may move",
    .variant = "empty-list-without-octets",
    .needs = {SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = judge_no_octets,
};

static const struct sp_ie *ie_with_iei(const struct sp_nas *nas, int64_t iei)
{
    for (size_t i = 0; nas && i < nas->plain.ie_count; i++)
        if (nas->plain.ies[i].iei == iei)
            return &nas->plain.ies[i];
    return NULL;
}

static void judge_own_ie(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_nas *nas = request->nas;
    if (!answers_non_3gpp_page(c, request))
        return;
    const int64_t iei = sp_variant_number(c->profile, c->check->variant);
    const bool has_list = sp_look_for_ie(c, request, SP_IE_ALLOWED_PDU_SESSION_STATUS);
    const bool says_empty = ie_with_iei(nas, iei) || ie_with_iei(nas->whole, iei);
    if (lists_a_session(nas))
        sp_require(c, !says_empty, "a list of sessions beside the IE that says that there are none");
    else if (!says_empty)
        sp_breach(c, "no session listed, and no IE 0x%02x", (unsigned)iei);
    else
        sp_require(c, has_list == sp_declares(c->profile, "empty-list-without-octets"),
                   "that IE %s an Allowed PDU session status IE", has_list ? "beside" : "without");
}

const struct sp_check sp_variant_own_ie = {
    .id = "paging.variant.empty-list-in-own-ie",
    .title = "An empty allowed list is signalled by an IE of its own",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.2.1",
    .since = 15,
    .expected = "the declared IE in place of the list, or beside a list without octets if that is declared too",
    .exercise = "an answer to a page for non-3GPP access",
    .variant = "empty-list-in-own-ie",
    .needs = {SP_N2 | SP_UU, SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = judge_own_ie,
};

static void judge_low_psis(struct sp_case *c, const struct sp_message *request)
{
    enum {
        PSI_1_TO_4 = 0x1e
    };
    uint16_t listed;
    if (sp_nas_bitmap(request->nas, SP_IE_ALLOWED_PDU_SESSION_STATUS, &listed))
        sp_require(c, !(listed & PSI_1_TO_4), "it lists session %s", sp_ids_text(c, listed & PSI_1_TO_4));
}

const struct sp_check sp_variant_low_psis = {
    .id = "paging.variant.psi-1-to-4-spare",
    .title = "The allowed list never uses PSI 1 to 4",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.3.13",
    .since = 15,
    .expected = "the bits of PSI 0 to 4 zero; in 3GPP only that of PSI 0 is spare",
    .exercise = "a request with the Allowed PDU session status IE",
    .variant = "psi-1-to-4-spare",
    .needs = {SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = judge_low_psis,
};

static void judge_reconnection(struct sp_case *c, const struct sp_message *request)
{
    if (request->access == SP_ACCESS_NON_3GPP && request->connection &&
        request->connection->first_frame == request->frame)
        sp_require(c, !sp_look_for_ie(c, request, SP_IE_UPLINK_DATA_STATUS), "an Uplink data status IE");
}

const struct sp_check sp_variant_reconnection = {
    .id = "paging.variant.no-data-status-on-reconnection",
    .title = "A UE that reconnects over non-3GPP access sends no Uplink data status",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.2.1",
    .since = 15,
    .expected = "no Uplink data status IE; 3GPP requires one if data is pending",
    .exercise = "a SERVICE REQUEST from a UE that is idle on non-3GPP access",
    .variant = "no-data-status-on-reconnection",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST)},
    .judge = judge_reconnection,
};

static void judge_ladn_reject(struct sp_case *c, const struct sp_message *answer)
{
    if (sp_nas_octet(answer->nas, SP_IE_5GMM_CAUSE) == SP_LADN_NOT_AVAILABLE)
        sp_pass(c);
    else if (sp_sessions_with_cause(answer->nas, SP_LADN_NOT_AVAILABLE))
        sp_breach(c, "SERVICE ACCEPT with cause #43 for the session");
}

const struct sp_check sp_variant_ladn_reject = {
    .id = "paging.variant.ladn-refused-by-reject",
    .title = "A session outside its LADN area is refused by a reject",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.4.1",
    .since = 15,
    .expected = "SERVICE REJECT with cause #43; 3GPP puts that cause in the accept",
    .exercise = "a service request for a LADN session from outside its area",
    .variant = "ladn-refused-by-reject",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_ACCEPT), SP_ON_NAS(SP_5GMM_SERVICE_REJECT)},
    .judge = judge_ladn_reject,
};

static void judge_once(struct sp_case *c, const struct sp_message *notification)
{
    if (notification->access == SP_ACCESS_3GPP && !notification->access_guessed)
        sp_await(c, 2 * sp_timer_value(c->profile, SP_T3565), NULL, 0);
}

static void follow_once(struct sp_case *c, const struct sp_message *message)
{
    if (message->event == SP_ON_NAS(SP_5GMM_NOTIFICATION))
        sp_breach(c, "the NOTIFICATION again");
    else if (message->event == SP_ON_TRANSFER_FAILURE)
        sp_pass(c);
    else if (sp_ue_appears(message) || message->event == SP_ON_TRANSFER)
        sp_dismiss(c);
}

const struct sp_check sp_variant_notified_once = {
    .id = "paging.variant.notification-sent-once",
    .title = "An unanswered NOTIFICATION is not repeated, and the SMF is told",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.3.4",
    .since = 15,
    .expected = "a failure notification at the first expiry of the timer; 3GPP retransmits four times",
    .exercise = "a NOTIFICATION over 3GPP access that the UE does not answer",
    .variant = "notification-sent-once",
    .needs = {SP_N1, SP_N11},
    .on = {SP_ON_NAS(SP_5GMM_NOTIFICATION)},
    .judge = judge_once,
    .follow = follow_once,
};

static void judge_named_session(struct sp_case *c, const struct sp_message *notification)
{
    const int64_t iei = sp_variant_number(c->profile, c->check->variant);
    const struct sp_ie *ie = ie_with_iei(notification->nas, iei);
    if (!ie || !ie->value.length) {
        if (!sp_nas_is_complete(notification->nas))
            sp_inconclusive(c, "the NOTIFICATION cannot be read to its end");
        sp_breach(c, "a NOTIFICATION without a value in IE 0x%02x", (unsigned)iei);
        return;
    }
    const uint8_t named = ie->value.data[ie->value.length - 1];
    uint16_t pending = 0;
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next) {
        pending |= (uint16_t)(context->transfer.frame ? 1U << context->psi : 0);
        sp_cite(c, context->transfer.frame);
    }
    if (!pending)
        sp_inconclusive(c, "it names session %u; N11 would show which one has data", named);
    sp_require(c, named < SP_CONTEXT_IDS && pending >> named & 1, "it names session %u, but the data is for session %s",
               named, sp_ids_text(c, pending));
}

const struct sp_check sp_variant_named_session = {
    .id = "paging.variant.session-id-in-notification",
    .title = "A NOTIFICATION names the session that it is for",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "the PDU session ID as the last octet of the declared IE; 3GPP gives only the access type",
    .exercise = "downlink data for a UE that is connected only on the other access",
    .variant = "session-id-in-notification",
    .needs = {SP_N1, SP_N11},
    .on = {SP_ON_NAS(SP_5GMM_NOTIFICATION)},
    .judge = judge_named_session,
};

struct overlap {
    enum sp_access access; /* of the new request */
    bool owes_a_page;
};

static void judge_overlap(struct sp_case *c, const struct sp_message *transfer)
{
    struct sp_downlink downlink;
    const struct sp_page *page = sp_open_page(c->ue, SP_5GS, transfer->time);
    if (!page || !sp_downlink_in(c, transfer, &downlink) || !downlink.access_known ||
        page->origin_frames[downlink.access])
        return;
    const char *policy = sp_variant_item(c->profile, c->check->variant, 0);
    const struct overlap overlap = {
        downlink.access,
        g_strcmp0(policy, "page-again") == 0 ||
            g_strcmp0(policy, downlink.access == SP_ACCESS_3GPP ? "3gpp-first" : "non-3gpp-first") == 0};
    sp_cite(c, page->frame);
    sp_expecting(c, "%s page for %s access", overlap.owes_a_page ? "another" : "no", sp_access_name(downlink.access));
    sp_await(c, SP_SECOND, &overlap, sizeof overlap);
}

static void follow_overlap(struct sp_case *c, const struct sp_message *message)
{
    const struct overlap *overlap = c->memo;
    if (message->event == SP_ON_NGAP(SP_NGAP_PAGING) &&
        message->ap->paging.non_3gpp == (overlap->access == SP_ACCESS_NON_3GPP))
        sp_require(c, overlap->owes_a_page, "it pages again");
    else if (sp_ue_appears(message) && overlap->owes_a_page)
        sp_dismiss(c);
    else if (sp_ue_appears(message))
        sp_pass(c);
}

static void expire_overlap(struct sp_case *c)
{
    if (sp_outlasted(c, SP_N2))
        sp_require(c, !((const struct overlap *)c->memo)->owes_a_page, "it does not page again");
    sp_inconclusive(c, "the capture ends too soon after the second request");
}

const struct sp_check sp_variant_overlap = {
    .id = "paging.variant.overlapping-pages",
    .title = "A request for the other access during paging is handled by the declared policy",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected =
        "another page always, never, or only for the access that ranks first; 3GPP ranks by ARP and local policy",
    .exercise = "downlink data for sessions of both accesses, one just after the other",
    .variant = "overlapping-pages",
    .needs = {SP_N11, SP_N2},
    .on = {SP_ON_TRANSFER},
    .judge = judge_overlap,
    .follow = follow_overlap,
    .expire = expire_overlap,
};

static void judge_threshold(struct sp_case *c, const struct sp_message *paging)
{
    const uint8_t level = paging->ap->paging.priority;
    if (!level || level > sp_variant_number(c->profile, c->check->variant))
        sp_await(c, SP_AFTERMATH, NULL, 0);
}

static void follow_threshold(struct sp_case *c, const struct sp_message *message)
{
    if (message->event == SP_ON_NGAP(SP_NGAP_PAGING))
        sp_dismiss(c);
    else if (message->event == SP_ON_NAS(SP_5GMM_SERVICE_REQUEST) && sp_summons_of(c, message).proved)
        sp_breach(c, "it answers a page below its threshold");
}

static void expire_threshold(struct sp_case *c)
{
    if (sp_outlasted(c, SP_N2))
        sp_pass(c);
    sp_inconclusive(c, "the capture ends too soon after the page");
}

const struct sp_check sp_variant_threshold = {
    .id = "paging.variant.low-priority-pages-ignored",
    .title = "A UE ignores pages below its priority threshold",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.2.2.1",
    .since = 15,
    .expected = "no answer to a page with no priority, or a lower one than declared; 3GPP sends no priority on the air",
    .exercise = "paging without priority",
    .variant = "low-priority-pages-ignored",
    .needs = {SP_N2},
    .on = {SP_ON_NGAP(SP_NGAP_PAGING)},
    .judge = judge_threshold,
    .follow = follow_threshold,
    .expire = expire_threshold,
};
