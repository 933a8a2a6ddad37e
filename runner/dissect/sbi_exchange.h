/* From HTTP messages to service messages: each response with its request, and each relayed leg with the first. */
#ifndef RUNNER_DISSECT_SBI_EXCHANGE_H
#define RUNNER_DISSECT_SBI_EXCHANGE_H

#include "runner/dissect/extractor.h"
#include "runner/http/http.h"

/* Of one capture. */
struct sp_exchanges {
    GHashTable *unanswered; /* exchanges, by the fingerprint of their request */
    uint32_t count;
    uint32_t hidden_paths;
    uint32_t first_hidden_path;
    uint32_t unreadable_bodies;
    uint32_t first_unreadable_body;
};

/* Of one connection. Start it as {0}. */
struct sp_dialogue {
    GQueue requests; /* the unanswered, oldest first */
    bool has_client;
    struct sp_endpoint client;
    bool reports;        /* it has carried an AMF's event reports, which may be for an SMF */
    bool serves;         /* it has carried a service message */
    bool relays;         /* one end is an SCP or SEPP */
    uint32_t interfaces; /* of those messages */
};

void sp_exchanges_open(struct sp_exchanges *exchanges);
/* After every dialogue has been cleared. */
void sp_exchanges_close(struct sp_exchanges *exchanges, struct sp_outcome *outcome);

/* Completes and delivers `message`, which has its frame, time, endpoints and link, unless it is other web traffic. */
void sp_dialogue_take(struct sp_exchanges *exchanges, struct sp_dialogue *dialogue, const struct sp_packet *packet,
                      struct sp_message *message, const struct sp_http_message *http);
/* The interfaces that a message lost from it may have been on. */
uint32_t sp_dialogue_interfaces(const struct sp_dialogue *dialogue);
/* Forgets the requests sent before this time. */
void sp_dialogue_forget(struct sp_exchanges *exchanges, struct sp_dialogue *dialogue, int64_t before);

#endif
