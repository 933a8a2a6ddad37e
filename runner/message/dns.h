/* A DNS query or response (RFC 1035) with the records that node selection uses (TS 29.303). */
#ifndef RUNNER_MESSAGE_DNS_H
#define RUNNER_MESSAGE_DNS_H

#include "runner/message/message.h"

#define SP_ON_DNS_QUERY SP_EVENT(SP_PROTOCOL_DNS, 0)
#define SP_ON_DNS_RESPONSE SP_EVENT(SP_PROTOCOL_DNS, 1)

enum sp_dns_type {
    SP_DNS_A = 1,
    SP_DNS_CNAME = 5,
    SP_DNS_AAAA = 28,
    SP_DNS_SRV = 33,
    SP_DNS_NAPTR = 35,
};

/* Text is in lower case and never NULL, and names have no final dot. */
struct sp_dns_record {
    const char *name;
    enum sp_dns_type type;
    uint32_t ttl;
    struct sp_address address; /* A, AAAA */
    const char *target;        /* of a CNAME or SRV; the replacement of a NAPTR */
    uint16_t order;            /* NAPTR; the priority of an SRV */
    uint16_t preference;       /* NAPTR; the weight of an SRV */
    const char *flags;         /* NAPTR: "a", "s" or "" */
    const char *service;       /* NAPTR: "x-3gpp-pgw:x-s5-gtp+nc-smf" */
};

struct sp_dns {
    bool response;
    bool truncated; /* the TC bit: there are more records than these */
    uint16_t id;
    uint8_t rcode;
    const char *name; /* of the question */
    uint16_t type;
    const struct sp_dns_record *records; /* of all sections, without those of other types */
    size_t record_count;
};

#endif
