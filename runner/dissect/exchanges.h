/* Pairs requests with replies where the transport does not show repeats and gaps: GTP over UDP, Diameter by relays. */
#ifndef RUNNER_DISSECT_EXCHANGES_H
#define RUNNER_DISSECT_EXCHANGES_H

#include "runner/dissect/extractor.h"

struct sp_exchanges;

/* What a reply inherits from its request. */
struct sp_exchange {
    uint32_t request_frame; /* 0 if the request was not captured */
    uint32_t interface;
    enum sp_role requester;
    enum sp_role responder;
    uint32_t teid;
};

struct sp_exchanges *sp_exchanges_new(void);
void sp_exchanges_free(struct sp_exchanges *exchanges);

/*
 * `id` is alike in a request and its reply, and `digest` in all copies of one message. Each marks the message if it is
 * a copy. The result is valid until the next call.
 */
struct sp_exchange *sp_exchange_request(struct sp_exchanges *exchanges, const struct sp_packet *packet, uint64_t id,
                                        uint64_t digest, struct sp_message *message);
/* Gives the message its interface and roles. If the request was not captured, reports a loss on `suspects`. */
const struct sp_exchange *sp_exchange_reply(struct sp_exchanges *exchanges, const struct sp_packet *packet, uint64_t id,
                                            uint32_t suspects, struct sp_message *message);
/* After a request's delivery, which has shown its interface and roles. */
void sp_exchange_delivered(struct sp_exchange *exchange, const struct sp_message *request);
/* Reports a loss for each request that has gone unanswered for too long by this packet's time. */
void sp_exchanges_age(struct sp_exchanges *exchanges, const struct sp_packet *packet);

/* Folds octets into an id or a digest. Start from 0. */
uint64_t sp_fold(uint64_t sum, const void *data, size_t length);

#endif
