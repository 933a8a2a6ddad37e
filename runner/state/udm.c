#include "runner/state/udm.h"

#include <string.h>

const struct sp_udm *sp_udm_of(const struct sp_subscriber *ue)
{
    static const struct sp_udm nothing;
    return ue->parts[SP_PART_UDM] ? ue->parts[SP_PART_UDM] : &nothing;
}

const struct sp_anchor_registration *sp_smf_registration_of(const struct sp_subscriber *ue, unsigned psi)
{
    const struct sp_anchor_registration *registration = sp_udm_of(ue)->smfs;
    while (registration && registration->psi != psi)
        registration = registration->next;
    return registration;
}

const struct sp_subscribed_dnn *sp_subscribed_dnn(const struct sp_subscriber *ue, const struct sp_s_nssai *s_nssai,
                                                  const char *dnn)
{
    const struct sp_udm *udm = sp_udm_of(ue);
    const struct sp_subscribed_dnn *wildcard = NULL;
    for (size_t i = 0; i < udm->dnn_count; i++) {
        if (!sp_s_nssai_equal(&udm->dnns[i].s_nssai, s_nssai))
            continue;
        if (sp_dnn_equal(udm->dnns[i].dnn, dnn))
            return &udm->dnns[i];
        if (strcmp(udm->dnns[i].dnn, "*") == 0)
            wildcard = &udm->dnns[i];
    }
    return wildcard;
}

/* A `psi` below 0 takes them all. */
static void drop_registrations(struct sp_anchor_registration **place, int psi)
{
    while (*place) {
        struct sp_anchor_registration *registration = *place;
        if (psi >= 0 && registration->psi != psi) {
            place = &registration->next;
            continue;
        }
        *place = registration->next;
        sp_keep_text(&registration->dnn, NULL);
        sp_keep_text(&registration->pgw_fqdn, NULL);
        sp_keep_text(&registration->smf_instance, NULL);
        g_free(registration);
    }
}

static void add_registration(struct sp_anchor_registration **list, uint32_t frame, uint8_t psi, const char *dnn,
                             const json_t *json)
{
    struct sp_anchor_registration *registration = g_new(struct sp_anchor_registration, 1);
    *registration = (struct sp_anchor_registration){.next = *list, .frame = frame, .psi = psi};
    sp_keep_text(&registration->dnn, dnn ? dnn : "");
    sp_keep_text(&registration->pgw_fqdn, sp_body_text(json, "pgwFqdn"));
    sp_keep_text(&registration->smf_instance, sp_body_text(json, "smfInstanceId"));
    *list = registration;
}

static void take_smf_registration(struct sp_udm *udm, const struct sp_subscriber *ue, const struct sp_sbi *response)
{
    const json_t *body = sp_sbi_request_body(response);
    const uint8_t psi = (uint8_t)(response->reference ? g_ascii_strtoull(response->reference, NULL, 10) : 0);
    if (response->operation != SP_SBI_UPDATE_SMF_REGISTRATION)
        drop_registrations(&udm->smfs, psi);
    if (response->operation == SP_SBI_REGISTER_SMF)
        add_registration(&udm->smfs, response->request_frame, psi, sp_body_text(body, "dnn"), body);

    struct sp_anchor_registration *known = (struct sp_anchor_registration *)sp_smf_registration_of(ue, psi);
    if (known && sp_body_at(body, "pgwFqdn")) {
        known->frame = response->request_frame;
        sp_keep_text(&known->pgw_fqdn, sp_body_text(body, "pgwFqdn"));
    }
}

static void take_amf_registration(struct sp_network *network, struct sp_subscriber *ue, const struct sp_sbi *response)
{
    const json_t *body = sp_sbi_request_body(response);
    sp_bind_uri(network, ue, sp_callback_key(sp_body_text(body, "deregCallbackUri")));
    if (!sp_body_at(body, "epsInterworkingInfo"))
        return;

    struct sp_udm *udm = sp_part_for_writing(ue, SP_PART_UDM);
    const char *dnn;
    json_t *anchor;
    drop_registrations(&udm->chosen_by_amf, -1);
    json_object_foreach((json_t *)sp_body_at(body, "epsInterworkingInfo.epsIwkPgws"), dnn, anchor)
        add_registration(&udm->chosen_by_amf, response->request_frame, 0, dnn, anchor);
}

static void take_am_data(struct sp_udm *udm, const json_t *data, uint32_t frame)
{
    const json_t *restrictions = sp_body_at(data, "coreNetworkTypeRestrictions");
    udm->am_data_frame = frame;
    udm->epc_restricted = false;
    for (size_t i = 0; i < json_array_size(restrictions); i++)
        udm->epc_restricted |= sp_body_is(json_array_get(restrictions, i), "", "EPC");
}

static void drop_dnns(struct sp_udm *udm)
{
    while (udm->dnn_count)
        sp_keep_text(&udm->dnns[--udm->dnn_count].dnn, NULL);
    g_clear_pointer(&udm->dnns, g_free);
    udm->selection_frame = 0;
}

/* "1-0000ab", TS 29.571 5.4.4.2. Some cores run the two together in hexadecimal: "010000ab". */
static struct sp_s_nssai s_nssai_of_key(const char *key)
{
    const char *dash = strchr(key, '-');
    if (!dash && strlen(key) == 8) {
        const uint64_t both = g_ascii_strtoull(key, NULL, 16);
        return (struct sp_s_nssai){.sst = (uint8_t)(both >> 24), .has_sd = true, .sd = both & SP_NO_SD};
    }
    return (struct sp_s_nssai){.sst = (uint8_t)g_ascii_strtoull(key, NULL, 10),
                               .has_sd = dash != NULL,
                               .sd = dash ? g_ascii_strtoull(dash + 1, NULL, 16) & SP_NO_SD : SP_NO_SD};
}

static void take_selection_data(struct sp_udm *udm, const json_t *data, uint32_t frame)
{
    const char *key;
    json_t *slice;
    drop_dnns(udm);
    udm->selection_frame = frame;
    json_object_foreach((json_t *)sp_body_at(data, "subscribedSnssaiInfos"), key, slice)
    {
        const json_t *infos = sp_body_at(slice, "dnnInfos");
        for (size_t i = 0; i < json_array_size(infos); i++) {
            const json_t *info = json_array_get(infos, i);
            if (!sp_body_text(info, "dnn"))
                continue;
            udm->dnns = g_renew(struct sp_subscribed_dnn, udm->dnns, udm->dnn_count + 1);
            struct sp_subscribed_dnn *dnn = &udm->dnns[udm->dnn_count++];
            *dnn = (struct sp_subscribed_dnn){NULL, s_nssai_of_key(key), sp_body_true(info, "defaultDnnIndicator"),
                                              sp_body_true(info, "iwkEpsInd")};
            sp_keep_text(&dnn->dnn, sp_body_text(info, "dnn"));
        }
    }
}

static void take_data(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_sbi *sbi = message->sbi;
    const json_t *am = sbi->operation == SP_SBI_GET_AM_DATA ? sbi->body : sp_body_at(sbi->body, "amData");
    const json_t *selection =
        sbi->operation == SP_SBI_GET_SMF_SELECT_DATA ? sbi->body : sp_body_at(sbi->body, "smfSelData");
    if (am)
        take_am_data(sp_part_for_writing(ue, SP_PART_UDM), am, message->frame);
    if (selection)
        take_selection_data(sp_part_for_writing(ue, SP_PART_UDM), selection, message->frame);
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_sbi *sbi = message->sbi;
    if (!sbi || !sbi->response || sp_sbi_refused(sbi))
        return;
    switch (sbi->operation) {
    case SP_SBI_REGISTER_AMF:
    case SP_SBI_UPDATE_AMF_REGISTRATION:
        take_amf_registration(network, ue, sbi);
        break;
    case SP_SBI_REGISTER_SMF:
    case SP_SBI_UPDATE_SMF_REGISTRATION:
    case SP_SBI_DEREGISTER_SMF:
        take_smf_registration(sp_part_for_writing(ue, SP_PART_UDM), ue, sbi);
        break;
    case SP_SBI_GET_AM_DATA:
    case SP_SBI_GET_SMF_SELECT_DATA:
    case SP_SBI_GET_DATA_SETS:
        take_data(ue, message);
        break;
    case SP_SBI_SDM_NOTIFY:
        if (ue->parts[SP_PART_UDM]) {
            struct sp_udm *udm = ue->parts[SP_PART_UDM];
            udm->am_data_frame = 0;
            drop_dnns(udm);
        }
        break;
    default:
        break;
    }
}

static void clear(void *part)
{
    struct sp_udm *udm = part;
    drop_dnns(udm);
    drop_registrations(&udm->smfs, -1);
    drop_registrations(&udm->chosen_by_amf, -1);
}

const struct sp_part sp_udm_part = {.size = sizeof(struct sp_udm), .track = track, .clear = clear};
