#include "tests/support/transcript.h"

#include <inttypes.h>

#include "runner/message/ap.h"

static const char *const listings[] = {"to-set-up", "to-modify", "to-release", "succeeded",
                                       "failed",    "released",  "mentioned"};

static void add_cause(GString *text, struct sp_ap_cause cause)
{
    if (cause.group != SP_NO_CAUSE)
        g_string_append_printf(text, " cause=%d/%d/%s", cause.group, cause.value, cause.name);
}

static void add_qos(GString *text, const struct sp_ap_qos *qos)
{
    if (qos->has_class)
        g_string_append_printf(text, " class=%d", qos->class);
    if (qos->present)
        g_string_append_printf(text, " arp=%d", qos->arp_priority);
    if (qos->gbr)
        g_string_append_printf(text, " mbr=%" PRIu64 "/%" PRIu64 " gbr=%" PRIu64 "/%" PRIu64, qos->maximum.uplink,
                               qos->maximum.downlink, qos->guaranteed.uplink, qos->guaranteed.downlink);
}

static void add_tai(GString *text, const char *name, struct sp_tai tai)
{
    char plmn[SP_PLMN_TEXT_SIZE];
    g_string_append_printf(text, " %s=%s-%" PRIu32, name, sp_plmn_text(tai.plmn, plmn), tai.tac);
}

static void add_item(GString *text, const struct sp_ap_item *item)
{
    char address[SP_ADDRESS_TEXT_SIZE];
    g_string_append_printf(text, " [%s %d", listings[item->listing], item->id);
    add_qos(text, &item->qos);
    if (item->has_snssai)
        g_string_append_printf(text, " slice=%d/%" PRIx32, item->sst, item->sd);
    if (item->has_ambr)
        g_string_append_printf(text, " ambr=%" PRIu64 "/%" PRIu64, item->ambr.uplink, item->ambr.downlink);
    if (item->tunnel_address.length)
        g_string_append_printf(text, " tunnel=%s/%" PRIx32, sp_address_text(&item->tunnel_address, address),
                               item->teid);
    add_cause(text, item->cause);
    for (const struct sp_ap_flow *flow = item->flows; flow < item->flows + item->flow_count; flow++) {
        g_string_append_printf(text, " (%s %d", listings[flow->listing], flow->qfi);
        if (flow->ebi)
            g_string_append_printf(text, " ebi=%d", flow->ebi);
        add_qos(text, &flow->qos);
        add_cause(text, flow->cause);
        g_string_append_c(text, ')');
    }
    g_string_append_c(text, ']');
}

static void add_number(GString *text, const char *name, bool present, uint64_t number)
{
    if (present)
        g_string_append_printf(text, " %s=%" PRIx64, name, number);
}

static void add_ap(GString *text, const struct sp_ap *ap)
{
    for (size_t i = 0; i < ap->ie_count; i++)
        g_string_append_printf(text, "%s%d", i ? "," : " ies=", ap->ie_ids[i]);
    add_number(text, "ran", ap->has_ran_id, ap->ran_id);
    add_number(text, "core", ap->has_core_id, ap->core_id);
    add_number(text, "old-core", ap->has_old_core_id, ap->old_core_id);
    add_number(text, "s-tmsi", ap->has_s_tmsi, ap->s_tmsi);
    if (ap->has_tai)
        add_tai(text, "tai", ap->tai);
    add_number(text, ap->e_utra ? "e-utra-cell" : "cell", ap->has_cell, ap->cell);
    g_string_append(text, ap->non_3gpp ? " non-3gpp" : "");
    add_number(text, "establishment", ap->has_establishment_cause, ap->establishment_cause);
    for (size_t i = 0; i < ap->tai_count; i++)
        add_tai(text, "area", ap->tais[i]);
    g_string_append(text, ap->paging.non_3gpp ? " origin=non-3gpp" : "");
    g_string_append(text, ap->paging.cs_domain ? " domain=cs" : "");
    if (ap->paging.imsi[0])
        g_string_append_printf(text, " imsi=%s", ap->paging.imsi);
    add_number(text, "index", ap->paging.has_index, ap->paging.index);
    add_number(text, "priority", ap->paging.priority, ap->paging.priority);
    add_number(text, "attempt", ap->paging.attempt, ap->paging.attempt);
    add_cause(text, ap->cause);
    add_number(text, "handover", ap->handover_type, ap->handover_type);
    add_number(text, "container", ap->container.length, ap->container.length);
    for (size_t i = 0; i < ap->item_count; i++)
        add_item(text, &ap->items[i]);
}

static void add_message(void *text, struct sp_message *message)
{
    g_string_append_printf(text, "%" PRIu32 " link%" PRIu32 " %s>%s %s%s%s", message->frame, message->link,
                           sp_role_name(message->from), sp_role_name(message->to), message->name,
                           message->duplicate ? " duplicate" : "", message->damaged ? " damaged" : "");
    if (message->ap && !message->damaged)
        add_ap(text, message->ap);
    for (size_t i = 0; i < message->carried_count && !message->damaged; i++) {
        const struct sp_carried_nas *nas = &message->carried[i];
        g_string_append_printf(text, " %s-nas@%d=", nas->direction == SP_UPLINK ? "ul" : "dl", nas->item);
        for (size_t at = 0; at < nas->octets.length; at++)
            g_string_append_printf(text, "%02x", nas->octets.data[at]);
    }
    g_string_append_c(text, '\n');
}

static void add_loss(void *text, struct sp_loss loss)
{
    g_string_append_printf(text, "loss between %" PRIu32 " and %" PRIu32 "\n", loss.after, loss.before);
}

char *transcript_of(const struct sp_input *input)
{
    GString *text = g_string_new(NULL);
    struct sp_outcome *outcome = sp_outcome_new(input->path);
    sp_capture_read(input, &(struct sp_sink){text, add_message, add_loss, NULL}, outcome);
    for (guint i = 0; i < outcome->notes->len; i++)
        g_string_append_printf(text, "note: %s\n", (const char *)outcome->notes->pdata[i]);
    if (outcome->error)
        g_string_append_printf(text, "error: %s\n", outcome->error);
    sp_outcome_free(outcome);
    return g_string_free(text, false);
}
