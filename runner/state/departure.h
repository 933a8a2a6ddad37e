/* What a subscriber's PDU sessions have been given for a move to EPS, and how far such a move has come. */
#ifndef RUNNER_STATE_DEPARTURE_H
#define RUNNER_STATE_DEPARTURE_H

#include <glib.h>

#include "codecs/mapped_bearers.h"
#include "runner/message/nas.h"
#include "runner/state/sessions.h"

/* The last octet of an operator's PCO container in a session's 5GSM messages. */
struct sp_operator_value {
    uint32_t frame;
    uint16_t container;
    uint8_t value;
    uint8_t direction; /* enum sp_direction */
};

/* Of one session. It outlasts the move, until the UE is back in 5GS. */
struct sp_eps_mapping {
    uint32_t since; /* the accept since which all its 5GSM messages have been read, or 0 */
    uint32_t frame; /* that last changed `ebis` */
    uint16_t ebis;  /* that the UE has been given */
    uint16_t withdrawn;
    uint8_t default_qfi;
    uint8_t default_ebi;
    uint8_t arp_priority;    /* of the default flow, from N2 */
    bool has_voice_flow;     /* 5QI 1 or 5 */
    bool moved;              /* it has become a PDN connection without N26 */
    struct sp_address n3;    /* the UPF's end of its tunnel */
    GArray *operator_values; /* NULL, or the latest for each container and direction */
};

/* Zero stands for what was not seen. */
struct sp_departure {
    uint32_t frame; /* that first showed the UE turning to EPS */
    int64_t time;
    uint32_t sessions_known_since; /* as sp_sessions_known_since gave it then */
    uint32_t update_frame;         /* of the first TRACKING AREA UPDATE REQUEST since */
    uint32_t dual_attach_frame;    /* of an ATTACH REQUEST under way that says the UE is still registered in 5GS */
    uint32_t context_frame;        /* in which the AMF gave the context on N26 */
    int64_t context_time;
    uint16_t context_ebis;
    uint16_t retrieved; /* the PSIs whose PDN connection an SMF has given the AMF */
    uint16_t asked_for; /* the PSIs whose SMF the AMF has asked for it */
    uint16_t excluded;  /* the EBIs that the AMF has said are not to move */

    uint32_t ladn_frame;
    GBytes *ladns; /* the LADN information IE */
    struct sp_eps_mapping *sessions[SP_CONTEXT_IDS];
};

extern const struct sp_part sp_departure_part;

/* Neither is ever NULL. */
const struct sp_departure *sp_departure_of(const struct sp_subscriber *ue);
const struct sp_eps_mapping *sp_eps_mapping_of(const struct sp_subscriber *ue, unsigned psi);
bool sp_is_ladn(const struct sp_subscriber *ue, const char *dnn);
/* NULL if there is none. */
const struct sp_operator_value *sp_operator_value(const struct sp_eps_mapping *mapping, uint16_t container,
                                                  enum sp_direction direction);
/* The same from one 5GSM message; -1 if it has none. */
int sp_operator_value_in(const struct sp_nas *nas, uint16_t container);
/* The EBIs of the mapped EPS bearer contexts that a 5GSM message creates, deletes or modifies. */
uint16_t sp_mapped_ebis_in(const struct sp_nas *nas, enum sp_bearer_operation operation);
/* The EBI that the message's QoS flow descriptions give a QFI, or 0. */
uint8_t sp_ebi_of_flow_in(const struct sp_nas *nas, uint8_t qfi);
/* Whether an ATTACH REQUEST or TRACKING AREA UPDATE REQUEST says that the UE is 5GMM-REGISTERED. */
bool sp_says_registered_in_5gs(const struct sp_nas *request);

#endif
