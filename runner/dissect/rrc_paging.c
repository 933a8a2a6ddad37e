/* The PCCH. Each record concerns another subscriber, so each is a message of its own. */
#include "codecs/rrc_paging.h"
#include "runner/dissect/rrc.h"

static void deliver_record(const struct sp_packet *packet, const struct sp_rrc_pdu *pdu, enum sp_rrc_kind kind,
                           struct sp_rrc_page page, bool damaged)
{
    struct sp_rrc *rrc;
    struct sp_message message = sp_rrc_message(packet, pdu, kind, &rrc);
    message.name = "Paging";
    message.damaged |= damaged;
    rrc->page = page;
    sp_deliver(packet, &message);
}

static struct sp_rrc_page nr_page(const struct sp_nr_paging_record *record)
{
    return (struct sp_rrc_page){.has_s_tmsi = record->ue_identity.type == SP_NR_PAGED_BY_5G_S_TMSI,
                                .system = SP_5GS,
                                .s_tmsi = record->ue_identity.ng_5g_s_tmsi,
                                .non_3gpp = record->non_3gpp_access};
}

static struct sp_rrc_page lte_page(const struct sp_lte_rrc_paging *paging, size_t index)
{
    const struct sp_lte_paging_identity *identity = &paging->records[index].ue_identity;
    struct sp_rrc_page page = {.system = SP_EPS, .cs_domain = paging->records[index].cn_domain == 1};
    if (identity->type == SP_LTE_PAGED_BY_S_TMSI) {
        page.has_s_tmsi = true;
        page.s_tmsi = (uint64_t)identity->s_tmsi.mme_code << 32 | identity->s_tmsi.m_tmsi;
    } else if (identity->type == SP_LTE_PAGED_BY_IMSI) {
        g_strlcpy(page.imsi, identity->imsi, sizeof page.imsi);
    } else if (identity->type == SP_LTE_PAGED_BY_5G_S_TMSI) {
        page.has_s_tmsi = true;
        page.system = SP_5GS;
        page.s_tmsi = identity->ng_5g_s_tmsi;
        page.non_3gpp = paging->non_3gpp_access ||
                        (index < paging->records_v1610_count && paging->records_v1610[index].non_3gpp_access);
    }
    return page;
}

void sp_deliver_rrc_paging(const struct sp_packet *packet, const struct sp_rrc_pdu *pdu)
{
    struct sp_error error = {0};
    size_t count = 0;
    if (pdu->rat == SP_RAT_NR) {
        struct sp_nr_rrc_paging paging = {0};
        count = sp_nr_rrc_paging_decode(pdu->octets, &paging, &error) ? paging.records_count : 0;
        for (size_t i = 0; i < count; i++)
            deliver_record(packet, pdu, SP_RRC_PAGING, nr_page(&paging.records[i]), false);
    } else {
        struct sp_lte_rrc_paging paging = {0};
        count = sp_lte_rrc_paging_decode(pdu->octets, &paging, &error) ? paging.records_count : 0;
        for (size_t i = 0; i < count; i++)
            deliver_record(packet, pdu, SP_RRC_PAGING, lte_page(&paging, i), false);
    }
    if (!count)
        deliver_record(packet, pdu, SP_RRC_BROADCAST, (struct sp_rrc_page){0}, error.fault != SP_OK);
}
