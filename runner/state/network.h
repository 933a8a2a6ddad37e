/* All that one capture has shown so far: the subscribers, the keys that lead to them, and the nodes. */
#ifndef RUNNER_STATE_NETWORK_H
#define RUNNER_STATE_NETWORK_H

#include <glib.h>

#include "runner/state/subscriber.h"

/* Each kind says in topics.c how many keys of it one subscriber keeps; the oldest goes first. */
enum sp_key_kind {
    SP_KEY_IMSI,
    SP_KEY_SUCI,
    SP_KEY_GUTI,
    SP_KEY_5G_S_TMSI,
    SP_KEY_S_TMSI,
    SP_KEY_TMSI_TO_PAGE, /* the 5G-TMSI alone, of a UE that an SMF has asked for */
    SP_KEY_CORE_UE_ID,
    SP_KEY_HANDOVER_CONTAINER,
    SP_KEY_URI,
    SP_KEY_SEID,
    SP_KEY_UE_ADDRESS,
    SP_KEY_RAN_TUNNEL,
    SP_KEY_UE_TEID, /* on S11, S10 and N26 */
    SP_KEY_S5_TEID,
    SP_KEY_BEARER_TUNNEL,
    SP_KEY_GTP_REQUEST,
    SP_KEY_RELOCATION,
    SP_KEY_DIAMETER_SESSION,
    SP_KEY_CHALLENGE,
    SP_KEY_RADIO_LOG,
    SP_KEY_SIP_ADDRESS,
    SP_KEY_WATCHED, /* a tunnel or an address whose user packets are sampled */
    SP_KEY_KIND_COUNT,
};

/* Something that names one subscriber: a value, and where that value is unique (a node, a link), or 0. */
struct sp_key {
    enum sp_key_kind kind;
    uint64_t scope;
    uint64_t value;
};

/* State that belongs to no subscriber, split by topic like a subscriber's parts. */
enum sp_table_id {
    SP_TABLE_CONNECTIONS,
    SP_TABLE_NRF,
    SP_TABLE_GTP_PEERS,
    SP_TABLE_DNS,
    SP_TABLE_KEYS,
    SP_TABLE_GATEWAYS,
    SP_TABLE_CELLS,
    SP_TABLE_WATCHES,
    SP_TABLE_CHALLENGES,
    SP_TABLE_COUNT,
};

struct sp_table {
    void *(*create)(void);
    void (*destroy)(void *table);
};

/*
 * Finds whom a message concerns, or returns NULL. There is one for each protocol, listed in topics.c. It runs before
 * the checks, on duplicates too, and may fill in the message's roles, interface and connection, or mark it a duplicate.
 */
typedef struct sp_subscriber *sp_identifier(struct sp_network *network, struct sp_message *message);

/* Text or octets as a key's value or scope. */
uint64_t sp_hash(const void *data, size_t length);
/* For a GHashTable whose keys start with a struct sp_key. */
guint sp_key_hash(const void *key);
gboolean sp_key_equal(const void *a, const void *b);

struct sp_subscriber *sp_subscriber_new(struct sp_network *network);
struct sp_subscriber *sp_find(const struct sp_network *network, struct sp_key key);
/* The key now leads to this subscriber, whomever it led to before. */
void sp_bind(struct sp_network *network, struct sp_subscriber *ue, struct sp_key key);
void sp_unbind(struct sp_network *network, struct sp_key key);
/*
 * Two records have turned out to be one subscriber; either may be NULL. Returns the record that remains: use neither
 * argument afterwards. Records with different IMSIs stay apart, and `current` is returned. Not for use in `track`.
 */
struct sp_subscriber *sp_join(struct sp_network *network, struct sp_subscriber *current, struct sp_subscriber *known);
/* The subscriber with this IMSI, made if need be, and joined with `current` unless that is NULL or someone else. */
struct sp_subscriber *sp_with_imsi(struct sp_network *network, struct sp_subscriber *current, const char *imsi);

/* The table, created at first use. */
void *sp_table(struct sp_network *network, enum sp_table_id id);
/* For checks: NULL if nothing has used it. */
const void *sp_table_if_any(const struct sp_network *network, enum sp_table_id id);

#endif
