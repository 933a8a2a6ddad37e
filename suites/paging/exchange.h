/* What the paging checks share: what a UE's request answers, and what answers it. */
#ifndef SUITES_PAGING_EXCHANGE_H
#define SUITES_PAGING_EXCHANGE_H

#include "runner/engine/check.h"
#include "runner/state/connections.h"

/* TS 24.501 9.11.3.50 */
enum sp_service_type {
    SP_SERVICE_SIGNALLING = 0,
    SP_SERVICE_DATA = 1,
    SP_SERVICE_MOBILE_TERMINATED = 2,
    SP_SERVICE_EMERGENCY_FALLBACK = 4,
    SP_SERVICE_ELEVATED_SIGNALLING = 6,
};

/* The 5GS requests that carry the session bitmaps, for a check's `on`. */
#define SP_ON_5GS_REQUESTS                                                                \
    SP_ON_NAS(SP_5GMM_SERVICE_REQUEST), SP_ON_NAS(SP_5GMM_CONTROL_PLANE_SERVICE_REQUEST), \
        SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST)

/* T3510 and T3517 (TS 24.501 10.2): after this the UE itself has given up. */
#define SP_REQUEST_TIME (15 * SP_SECOND)
/* How long after an accept the signalling that belongs with it may still come. */
#define SP_AFTERMATH (5 * SP_SECOND)

/* The page or NOTIFICATION that a request over 3GPP access may be answering. */
struct sp_summons {
    uint32_t frame; /* 0 if there is none */
    bool notification;
    bool for_non_3gpp; /* one such is open */
    bool for_3gpp;     /* one such is open */
    bool unlogged;     /* a radio log has the UE's answer, but not the page */
    bool proved;       /* the request shows that the UE was summoned, and is not acting by itself */
};

struct sp_summons sp_summons_of(const struct sp_case *c, const struct sp_message *request);
/* Whether the message is the first on an RRC connection set up to answer a page. */
bool sp_is_mt_access(const struct sp_message *message);

/* Where a message travelled, to tell later ones that belong with it. */
struct sp_path {
    enum sp_system system;
    enum sp_access access;
    uint32_t connection; /* its first frame, or 0 in a log that shows none */
};

struct sp_path sp_path_of(const struct sp_message *message);
struct sp_path sp_path_of_connection(const struct sp_connection *connection);
bool sp_on_path(struct sp_path path, const struct sp_message *message);
/* Whether the message releases, abandons or replaces the connection of this path. */
bool sp_ends_path(struct sp_path path, const struct sp_message *message);

enum sp_reply {
    SP_NO_REPLY,
    SP_ACCEPTED,
    SP_REJECTED,
    SP_REPLY_HIDDEN,
    SP_ABANDONED, /* the connection ended, or the UE sent another request */
};

/* What a delivery does to a service request, registration or tracking area update that was sent on this path. */
enum sp_reply sp_reply_in(struct sp_path path, const struct sp_message *message);
/* Ends a waiting case as the reply requires. Returns true, leaving it open, only for an accept. */
bool sp_is_accept(struct sp_case *c, struct sp_path path, const struct sp_message *message);

/* The sessions whose resources the AMF asks for on this path, but for those that are only now being established. */
uint16_t sp_reactivated(const struct sp_case *c, struct sp_path path, const struct sp_message *message);
/* A request's bitmap IE. False if it is absent or unusable, or hidden, which ends the case inconclusive. */
bool sp_requested_bitmap(struct sp_case *c, const struct sp_message *request, enum sp_ie_id id, uint16_t *ids);

enum {
    SP_LADN_NOT_AVAILABLE = 43
};

/* The sessions for which an accept gives this reactivation error cause, or with -1 any. */
uint16_t sp_sessions_with_cause(const struct sp_nas *accept, int cause);

#endif
