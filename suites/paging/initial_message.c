/* Protection of the initial NAS message, TS 24.501 4.4.6. */
#include "runner/state/ciphering.h"
#include "suites/paging/exchange.h"

#define ON_INITIAL_MESSAGES SP_ON_5GS_REQUESTS, SP_ON_NAS(SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING)

static void judge_cleartext(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (nas->nesting != SP_OUTERMOST || !sp_opens_5gs_connection(message))
        return;
    for (size_t i = 0; i < nas->plain.ie_count; i++) {
        const enum sp_ie_id id = nas->plain.ies[i].id;
        /* An IE of a later release may be a cleartext one. The two containers are ciphered by themselves. */
        if (id != SP_IE_UNKNOWN && id != SP_IE_NAS_MESSAGE_CONTAINER && id != SP_IE_CIOT_SMALL_DATA_CONTAINER &&
            !sp_ie_is_cleartext(nas->plain.type, id))
            sp_breach(c, "%s with the %s IE in the clear, outside any container", sp_nas_name(nas), sp_ie_name(id));
    }
    const bool has_container = sp_nas_find(&nas->plain, SP_IE_NAS_MESSAGE_CONTAINER);
    sp_require(c, !has_container || nas->pdu.security_header == SP_INTEGRITY_PROTECTED,
               "a NAS message container under security header type %d, not \"integrity protected\"",
               nas->pdu.security_header);
}

const struct sp_check sp_initial_cleartext_ies = {
    .id = "paging.initial.cleartext-ies",
    .title = "An initial NAS message has only the cleartext IEs outside its container",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 4.4.6",
    .since = 15,
    .expected = "every other IE inside the NAS message container of an integrity protected message, or held back for "
                "SECURITY MODE COMPLETE",
    .details = "It holds under the null cipher too. A request from a UE that is already connected is not an initial "
               "message.",
    .exercise = "any request from an idle UE",
    .needs = {SP_N2 | SP_UU},
    .on = {ON_INITIAL_MESSAGES},
    .judge = judge_cleartext,
};

struct container {
    struct sp_path path;
    bool readable;
};

static void judge_container(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_ciphering *ciphering = sp_ciphering_of(c->ue, SP_5GS);
    /* A modem logs the container before it ciphers it. */
    if (nas->nesting != SP_OUTERMOST || message->protocol == SP_PROTOCOL_NAS ||
        !sp_nas_find(&nas->plain, SP_IE_NAS_MESSAGE_CONTAINER))
        return;
    if (ciphering->frame && ciphering->algorithm != 0) {
        sp_cite(c, ciphering->frame);
        sp_require(c, !nas->whole || !nas->whole->unciphered,
                   "the container in the clear, although 5G-EA%u was selected", ciphering->algorithm);
    } else if (!ciphering->frame) {
        /* Under a real cipher the 5G-GUTI is hidden too, so the command is seldom known to be this UE's. */
        const struct container container = {sp_path_of(message), nas->whole != NULL};
        sp_await(c, SP_REQUEST_TIME, &container, sizeof container);
    }
}

static void follow_container(struct sp_case *c, const struct sp_message *message)
{
    const struct container *container = c->memo;
    const struct sp_nas *nas = message->nas;
    if (!nas || nas->direction != SP_DOWNLINK || !sp_on_path(container->path, message))
        return;
    /* The first answer shows the cipher of the context in use, unless it starts another. */
    if (nas->hidden && nas->pdu.body.length && nas->pdu.body.data[0] != nas->octets.data[0])
        sp_require(c, !container->readable, "the container in the clear, although the AMF's answer is ciphered");
    sp_dismiss(c);
}

const struct sp_check sp_initial_container_ciphered = {
    .id = "paging.initial.container-ciphered",
    .title = "The NAS message container of an initial message is ciphered",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 4.4.6",
    .since = 15,
    .expected = "the container's value ciphered with the algorithm of the security mode command",
    .exercise = "a request with non-cleartext IEs from an idle UE, under a real cipher",
    .needs = {SP_N2 | SP_UU},
    .on = {ON_INITIAL_MESSAGES},
    .judge = judge_container,
    .follow = follow_container,
};
