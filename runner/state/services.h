/* Whom a service message concerns. */
#ifndef RUNNER_STATE_SERVICES_H
#define RUNNER_STATE_SERVICES_H

#include "runner/message/sbi.h"
#include "runner/state/network.h"

sp_identifier sp_identify_sbi;

/* A resource is known by up to two keys, since clients may name its server or just connect to it. */
struct sp_resource_keys {
    uint64_t by_name; /* 0 if there is none */
    uint64_t by_address;
};

/* Of the resource that a message addresses or, for the response to a creation, that it makes. */
struct sp_resource_keys sp_resource_keys_of(const struct sp_message *message);
/* Of the resource that a relayed response makes, as if the relay were its server. */
struct sp_resource_keys sp_relay_keys_of(const struct sp_message *response);
/* Of a callback URI, or of the path of a request to it. 0 for NULL. */
uint64_t sp_callback_key(const char *uri);
/* NULL if there is none. */
struct sp_subscriber *sp_owner_of_uri(const struct sp_network *network, uint64_t key);
/* These ignore a key of 0. Unbinding leaves a key that has since gone to someone else. */
void sp_bind_uri(struct sp_network *network, struct sp_subscriber *ue, uint64_t key);
void sp_unbind_uri(struct sp_network *network, const struct sp_subscriber *ue, uint64_t key);

/* Replaces a text that many subscribers share, such as a DNN. Either may be NULL. */
void sp_keep_text(char **place, const char *text);

#endif
