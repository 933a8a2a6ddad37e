/* A Diameter message (RFC 6733), with what S6a (TS 29.272), Gx (TS 29.212), Gy and Rf (TS 32.299) say of a subscriber.
 */
#ifndef RUNNER_MESSAGE_DIAMETER_H
#define RUNNER_MESSAGE_DIAMETER_H

#include "codecs/diameter_codes.h"
#include "runner/message/gtpv2.h"

/* `command` is an enum sp_diameter_command. Gy shares Credit-Control with Gx: the message's interface tells which. */
#define SP_ON_DIAMETER_REQUEST(command) SP_EVENT(SP_PROTOCOL_DIAMETER, ((command)&0x3fffff) << 1 | 1)
#define SP_ON_DIAMETER_ANSWER(command) SP_EVENT(SP_PROTOCOL_DIAMETER, ((command)&0x3fffff) << 1)

enum sp_diameter_command {
    SP_DIAMETER_RE_AUTH = 258,
    SP_DIAMETER_ACCOUNTING = 271,
    SP_DIAMETER_CREDIT_CONTROL = 272,
    SP_DIAMETER_UPDATE_LOCATION = 316,
    SP_DIAMETER_CANCEL_LOCATION = 317,
    SP_DIAMETER_AUTHENTICATION_INFORMATION = 318,
    SP_DIAMETER_INSERT_SUBSCRIBER_DATA = 319,
    SP_DIAMETER_DELETE_SUBSCRIBER_DATA = 320,
    SP_DIAMETER_PURGE_UE = 321,
    SP_DIAMETER_RESET = 322,
    SP_DIAMETER_NOTIFY = 323,
};

/* CC-Request-Type, RFC 8506 8.3. An accounting record's start, interim and stop are read as these too. */
enum sp_cc_request_type {
    SP_CC_INITIAL = 1,
    SP_CC_UPDATE = 2,
    SP_CC_TERMINATION = 3,
};

enum {
    SP_DIAMETER_HEADER_SIZE = 20,
    SP_5GC_NOT_ALLOWED = 1 << 1,        /* in Core-Network-Restrictions, TS 29.272 7.3.230 */
    SP_NR_IN_5GS_NOT_ALLOWED = 1 << 10, /* in Access-Restriction-Data, 7.3.31 */
    SP_ALL_APNS_WITHDRAWN = 1 << 1,     /* in DSR-Flags, 7.3.25 */
    SP_NAMED_APNS_WITHDRAWN = 1 << 3,   /* in DSR-Flags */
};

/* An APN-Configuration (TS 29.272 7.3.35), or a Specific-APN-Info (7.3.82) with its wildcard's other values. */
struct sp_apn_configuration {
    uint32_t context_id;
    char apn[SP_DNN_SIZE]; /* "*" for the wildcard */
    bool specific;
    bool interworking; /* Interworking-5GS-Indicator; absent means not subscribed */
    bool dynamic;      /* PDN-GW-Allocation-Type; absent means static */
    struct sp_addresses anchor;
    char anchor_name[SP_FQDN_SIZE]; /* the Destination-Host in MIP-Home-Agent-Host */
};

/* Subscription-Data, TS 29.272 7.3.2 */
struct sp_subscription_data {
    bool present;
    bool has_core_restrictions;
    uint32_t core_restrictions;
    bool has_access_restrictions;
    uint32_t access_restrictions;
    bool has_profile;    /* APN-Configuration-Profile */
    bool changes_only;   /* it lists modified and added APNs, and not all */
    uint32_t default_id; /* the context identifier of the default APN */
    bool more_defaults;  /* other PDN types have default APNs of their own (7.3.34) */
    const struct sp_apn_configuration *apns;
    size_t apn_count;
};

/* An E-UTRAN-Vector (TS 29.272 7.3.18). XRES and KASME are never to be printed. */
struct sp_eps_vector {
    struct sp_octets rand;
    struct sp_octets xres;
    struct sp_octets autn;
    struct sp_octets kasme;
};

struct sp_diameter {
    struct sp_octets octets;
    bool request;
    uint32_t command;     /* enum sp_diameter_command */
    uint32_t application; /* enum sp_diameter_application */
    uint32_t hop_by_hop;
    uint32_t end_to_end;
    uint32_t request_frame; /* on a named interface: of a request, its first copy's; of an answer, its request's or 0 */

    struct sp_octets session;
    struct sp_octets origin_host;
    char imsi[SP_DIGITS_SIZE]; /* from User-Name on S6a, or from a Subscription-Id */
    uint32_t result;           /* Result-Code or Experimental-Result-Code; 0 if absent */

    struct sp_subscription_data subscription;
    uint32_t location_flags;   /* ULR-Flags */
    uint32_t withdrawal_flags; /* DSR-Flags */
    const uint32_t *context_ids;
    size_t context_id_count;
    const struct sp_eps_vector *vectors;
    size_t vector_count;

    uint32_t cc_request_type;    /* enum sp_cc_request_type, or 0 */
    char apn[SP_DNN_SIZE];       /* Called-Station-Id */
    struct sp_addresses address; /* the UE's */
    bool of_pgw;                 /* on Gy or Rf: a PGW charges for a connection, and not an SGW or an IMS node */
};

/* "Update-Location Request" */
const char *sp_diameter_name(const struct sp_diameter *message);
/* Whether an answer's result is of the success class (RFC 6733 7.1.2). */
bool sp_diameter_succeeded(const struct sp_diameter *answer);

/* After a fault, `message` has what came before it. Release it with sp_diameter_clear in either case. */
bool sp_diameter_read(struct sp_reader *reader, struct sp_diameter *message);
void sp_diameter_clear(struct sp_diameter *message);

#endif
