/* Where NGAP (TS 38.413 9.4) and S1AP (TS 36.413 9.3) keep what a conversation has to read or change. */
#ifndef RUNNER_REPLAY_AP_FIELDS_H
#define RUNNER_REPLAY_AP_FIELDS_H

#include <glib.h>

#include "codecs/ap_pdu.h"

/* The ids of IEs. */
struct sp_ap_layout {
    uint16_t core_id;
    uint16_t source_core_id;
    uint16_t ran_id;
    uint16_t id_pair;
    uint16_t nas;
    uint16_t s_tmsi;
    uint16_t paging_identity;
    uint64_t largest_core_id;
    uint64_t largest_ran_id;
    /* Procedure codes. */
    uint8_t context_setup;
    uint8_t uplink_transport;
    uint8_t paging;
};

struct sp_ap_ids {
    bool has_core;
    bool has_ran;
    uint64_t core;
    uint64_t ran;
};

const struct sp_ap_layout *sp_ap_layout(enum sp_system system);
/* Some nodes send a whole buffer, so what follows the PDU is ignored. */
bool sp_ap_frame_leniently(struct sp_octets octets, struct sp_ap_pdu *pdu);
/* As in enum sp_ngap_message and enum sp_s1ap_message. */
uint16_t sp_ap_message_of(const struct sp_ap_pdu *pdu);

/* Adds to `ids` those that the field has. */
void sp_ap_read_ids(enum sp_system system, struct sp_ap_field field, struct sp_ap_ids *ids);
struct sp_ap_ids sp_ap_ids_in(enum sp_system system, const struct sp_ap_pdu *pdu);
/* The value of a field from which sp_ap_read_ids has read just these. */
void sp_ap_write_ids(enum sp_system system, uint16_t id, struct sp_ap_ids ids, struct sp_per_writer *writer);
/* Appends a struct sp_octets for each NAS PDU in the field. */
void sp_ap_find_nas(enum sp_system system, struct sp_ap_field field, GArray *found);
/* Writes over the E-RAB IDs of an eNB's list. */
void sp_ap_map_e_rabs(struct sp_ap_field field, const uint8_t ebis[16]);

#endif
