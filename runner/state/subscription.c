#include "runner/state/subscription.h"

#include <string.h>

const struct sp_subscription *sp_subscription_of(const struct sp_subscriber *ue)
{
    static const struct sp_subscription unknown;
    return ue->parts[SP_PART_SUBSCRIPTION] ? ue->parts[SP_PART_SUBSCRIPTION] : &unknown;
}

const struct sp_subscribed_apn *sp_subscribed_apn(const struct sp_subscription *subscription, const char *apn)
{
    const struct sp_subscribed_apn *wildcard = NULL;
    for (const GSList *link = subscription->apns; link; link = link->next) {
        const struct sp_subscribed_apn *entry = link->data;
        if (sp_dnn_equal(entry->apn, apn))
            return entry;
        if (g_str_equal(entry->apn, "*"))
            wildcard = entry;
    }
    return wildcard;
}

const struct sp_subscribed_apn *sp_default_apn(const struct sp_subscription *subscription)
{
    for (const GSList *link = subscription->apns; link; link = link->next) {
        const struct sp_subscribed_apn *entry = link->data;
        if (entry->context_id == subscription->default_id && !entry->specific)
            return entry;
    }
    return NULL;
}

static void clear(void *part)
{
    struct sp_subscription *subscription = part;
    g_slist_free_full(g_steal_pointer(&subscription->apns), g_free);
}

static void withdraw(struct sp_subscription *subscription, uint32_t context_id)
{
    for (GSList *link = subscription->apns, *next; link; link = next) {
        next = link->next;
        if (((struct sp_subscribed_apn *)link->data)->context_id == context_id) {
            g_free(link->data);
            subscription->apns = g_slist_delete_link(subscription->apns, link);
        }
    }
}

static struct sp_subscribed_apn *copy_apn(const struct sp_apn_configuration *given, uint32_t frame)
{
    const size_t apn_size = strlen(given->apn) + 1;
    const size_t name_size = strlen(given->anchor_name) + 1;
    struct sp_subscribed_apn *entry = g_malloc(sizeof *entry + apn_size + name_size);
    *entry = (struct sp_subscribed_apn){.frame = frame,
                                        .context_id = given->context_id,
                                        .specific = given->specific,
                                        .interworking = given->interworking,
                                        .dynamic = given->dynamic,
                                        .anchor = given->anchor};
    memcpy(entry->apn, given->apn, apn_size);
    entry->anchor_name = memcpy(entry->apn + apn_size, given->anchor_name, name_size);
    return entry;
}

/* An Update-Location Answer replaces everything; an Insert-Subscriber-Data Request, what it has (5.2.2.1.2). */
static void insert(struct sp_subscription *subscription, const struct sp_subscription_data *data, bool replaces,
                   uint32_t frame)
{
    if (replaces || data->has_core_restrictions)
        subscription->core_restrictions = data->core_restrictions;
    if (replaces || data->has_access_restrictions)
        subscription->access_restrictions = data->access_restrictions;
    if (replaces || (data->has_profile && !data->changes_only)) {
        clear(subscription);
        subscription->frame = frame;
    }
    if (data->has_profile) {
        subscription->default_id = data->default_id;
        subscription->more_defaults = data->more_defaults;
    }
    for (size_t i = 0; i < data->apn_count; i++)
        withdraw(subscription, data->apns[i].context_id);
    for (size_t i = 0; i < data->apn_count; i++)
        subscription->apns = g_slist_append(subscription->apns, copy_apn(&data->apns[i], frame));
    subscription->changed_frame = frame;
    subscription->unconfirmed = !replaces;
}

static void track(struct sp_network *network G_GNUC_UNUSED, struct sp_subscriber *ue, const struct sp_message *message)
{
    if (message->interface != SP_S6A)
        return;
    const struct sp_diameter *diameter = message->diameter;
    struct sp_subscription *known = ue->parts[SP_PART_SUBSCRIPTION];
    if (diameter->subscription.present) {
        insert(sp_part_for_writing(ue, SP_PART_SUBSCRIPTION), &diameter->subscription,
               diameter->command == SP_DIAMETER_UPDATE_LOCATION, message->frame);
    } else if (known && message->event == SP_ON_DIAMETER_REQUEST(SP_DIAMETER_DELETE_SUBSCRIBER_DATA)) {
        if (diameter->withdrawal_flags & SP_ALL_APNS_WITHDRAWN)
            clear(known);
        for (size_t i = 0; diameter->withdrawal_flags & SP_NAMED_APNS_WITHDRAWN && i < diameter->context_id_count; i++)
            withdraw(known, diameter->context_ids[i]);
        known->changed_frame = message->frame;
        known->unconfirmed = true;
    } else if (known && (message->event == SP_ON_DIAMETER_ANSWER(SP_DIAMETER_INSERT_SUBSCRIBER_DATA) ||
                         message->event == SP_ON_DIAMETER_ANSWER(SP_DIAMETER_DELETE_SUBSCRIBER_DATA))) {
        known->unconfirmed &= diameter->request_frame != known->changed_frame || !sp_diameter_succeeded(diameter);
    } else if (known && (message->event == SP_ON_DIAMETER_REQUEST(SP_DIAMETER_CANCEL_LOCATION) ||
                         message->event == SP_ON_DIAMETER_REQUEST(SP_DIAMETER_PURGE_UE))) {
        clear(known);
        *known = (struct sp_subscription){0};
    }
}

const struct sp_part sp_subscription_part = {.size = sizeof(struct sp_subscription), .track = track, .clear = clear};
