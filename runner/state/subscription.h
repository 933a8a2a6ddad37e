/* What the HSS has told the MME of a subscriber on S6a (TS 29.272 5.2.1.1, 5.2.2). */
#ifndef RUNNER_STATE_SUBSCRIPTION_H
#define RUNNER_STATE_SUBSCRIPTION_H

#include <glib.h>

#include "runner/message/diameter.h"
#include "runner/state/subscriber.h"

/* As struct sp_apn_configuration, without the unused room. */
struct sp_subscribed_apn {
    uint32_t frame; /* that gave it */
    uint32_t context_id;
    bool specific;
    bool interworking;
    bool dynamic;
    struct sp_addresses anchor;
    const char *anchor_name; /* empty if the HSS names none */
    char apn[];
};

struct sp_subscription {
    uint32_t frame;         /* that last gave all APNs; 0 if none has, and `apns` may then lack some */
    uint32_t changed_frame; /* that last changed anything */
    uint32_t core_restrictions;
    uint32_t access_restrictions;
    uint32_t default_id;
    bool more_defaults;
    bool unconfirmed; /* the MME has not yet accepted the last change, so it may act on either state */
    GSList *apns;     /* struct sp_subscribed_apn */
};

extern const struct sp_part sp_subscription_part;

/* Never NULL. It is emptied when the HSS cancels the location, or the MME purges the subscriber. */
const struct sp_subscription *sp_subscription_of(const struct sp_subscriber *ue);
/* The APN's own configuration, failing that the wildcard's, or NULL. */
const struct sp_subscribed_apn *sp_subscribed_apn(const struct sp_subscription *subscription, const char *apn);
const struct sp_subscribed_apn *sp_default_apn(const struct sp_subscription *subscription);

#endif
