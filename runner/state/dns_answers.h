/* What DNS has answered so far, for following a name to a node (TS 29.303 4.1.2). */
#ifndef RUNNER_STATE_DNS_ANSWERS_H
#define RUNNER_STATE_DNS_ANSWERS_H

#include "runner/message/dns.h"
#include "runner/message/gtpv2.h"
#include "runner/state/network.h"

/* The records of one name and type, as last answered. */
struct sp_dns_answer {
    uint32_t frame;
    int64_t time;   /* with a record's `ttl`, how long a node may have kept it */
    bool truncated; /* there may be more records than these */
    size_t count;   /* 0 if the server said that there are none */
    struct sp_dns_record *records;
};

extern const struct sp_table sp_dns_table;
/* Takes in a response. DNS concerns no subscriber. */
sp_identifier sp_identify_dns;

/* NULL if the capture has not shown it. Case and a final dot are ignored, and aliases are followed. */
const struct sp_dns_answer *sp_dns_lookup(const struct sp_network *network, const char *name, enum sp_dns_type type);
/*
 * Whether a host has this address. `frame`, unless NULL, gets the response that shows the host's addresses of that
 * family, or 0 if none does: false then proves nothing.
 */
bool sp_dns_host_has(const struct sp_network *network, const char *host, const struct sp_address *address,
                     uint32_t *frame);

/* The host that DNS last gave this address for, and in which frame; or NULL. */
const char *sp_dns_host_at(const struct sp_network *network, const struct sp_address *address, uint32_t *frame);
/* The frame of a response that gives some host one of these addresses, or 0. It reads the whole table. */
uint32_t sp_dns_resolved_to(const struct sp_network *network, const struct sp_addresses *addresses);

#endif
