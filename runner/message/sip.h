/* A SIP request, or a response to one, of IMS registration or a call (RFC 3261, TS 24.229). */
#ifndef RUNNER_MESSAGE_SIP_H
#define RUNNER_MESSAGE_SIP_H

#include "codecs/identity.h"
#include "runner/message/message.h"

enum sp_sip_method {
    SP_SIP_REGISTER = 1,
    SP_SIP_INVITE,
    SP_SIP_CANCEL,
    SP_SIP_BYE,
};

/* The request and every response to it. */
#define SP_ON_SIP(method) SP_EVENT(SP_PROTOCOL_SIP, method)

struct sp_sip {
    enum sp_sip_method method;
    uint16_t status;           /* 0 for a request */
    uint64_t call;             /* a hash of the Call-ID */
    uint64_t fingerprint;      /* alike in all copies and retransmissions of the message */
    bool in_dialog;            /* the To header has a tag */
    bool audio;                /* its SDP has an audio stream */
    bool ends;                 /* a REGISTER that asks for no time at all */
    bool first_hop;            /* it has one Via */
    char imsi[SP_DIGITS_SIZE]; /* from a temporary public identity (TS 23.003 13.4B) in a REGISTER; otherwise empty */
};

#endif
