/*
 * The frame that NGAP (TS 38.413 9.4) and S1AP (TS 36.413 9.3) share, in aligned PER.
 *
 *     struct sp_per_writer per = sp_per_writer_of(&writer, SP_PER_ALIGNED);
 *     struct sp_ap_container ies = sp_ap_begin_pdu(&per, SP_AP_INITIATING, 46, SP_AP_IGNORE);
 *     sp_per_write_integer(sp_ap_ie(&ies, 85, SP_AP_REJECT), id, 0, UINT32_MAX, "RAN-UE-NGAP-ID");
 *     sp_per_write_octet_string(sp_ap_ie(&ies, 38, SP_AP_REJECT), nas, 0, SP_PER_UNBOUNDED, "NAS-PDU");
 *     sp_ap_end(&ies);
 */
#ifndef SIGPROOF_AP_PDU_H
#define SIGPROOF_AP_PDU_H

#include "identity.h"
#include "per.h"

enum sp_ap_pdu_type {
    SP_AP_INITIATING,
    SP_AP_SUCCESSFUL,
    SP_AP_UNSUCCESSFUL,
};

enum sp_ap_criticality {
    SP_AP_REJECT,
    SP_AP_IGNORE,
    SP_AP_NOTIFY,
};

/* A ProtocolIE-Field or a ProtocolExtensionField. `value` is octet-aligned, and keeps the origin of its PDU. */
struct sp_ap_field {
    uint16_t id;
    enum sp_ap_criticality criticality;
    struct sp_bits value;
};

/* The encoded fields of a container, in their order and with their repeats. sp_ap_next() walks a copy of it. */
struct sp_ap_fields {
    size_t count;
    struct sp_bits encoded;
};

struct sp_ap_pdu {
    enum sp_ap_pdu_type type;
    uint8_t procedure;
    enum sp_ap_criticality criticality;
    struct sp_ap_fields ies;
    struct sp_per_additions additions;
};

/* A container that is being written. It counts its fields by itself. */
struct sp_ap_container {
    struct sp_per_writer *writer;
    size_t count_at;
    size_t count;
    size_t least;
    bool is_pdu;
    struct sp_per_mark pdu;
    struct sp_per_mark field;
    struct sp_per_additions additions; /* of a PDU's message; set them before sp_ap_end() */
};

/* Starts a PDU and the ProtocolIE-Container of its message. */
struct sp_ap_container sp_ap_begin_pdu(struct sp_per_writer *writer, enum sp_ap_pdu_type type, uint8_t procedure,
                                       enum sp_ap_criticality criticality);
/* Starts SEQUENCE { protocolIEs ProtocolIE-Container, ... }, the shape of some NGAP transfers. */
struct sp_ap_container sp_ap_begin_ies(struct sp_per_writer *writer);
/* Starts a ProtocolExtensionContainer, which needs at least one field. */
struct sp_ap_container sp_ap_begin_extensions(struct sp_per_writer *writer);
/* Ends the field before, if any, and starts the next. Returns the writer, for the field's value. */
struct sp_per_writer *sp_ap_ie(struct sp_ap_container *container, uint16_t id, enum sp_ap_criticality criticality);
/* Ends the last field, the container, and the PDU if it began one. True if there has been no fault. */
bool sp_ap_end(struct sp_ap_container *container);
/* Starts a ProtocolIE-SingleContainer, such as an item of an S1AP E-RAB list. sp_per_write_open_end() ends it. */
struct sp_per_mark sp_ap_begin_field(struct sp_per_writer *writer, uint16_t id, enum sp_ap_criticality criticality);

void sp_ap_write_field(struct sp_per_writer *writer, struct sp_ap_field field);
/* A ProtocolExtensionContainer. Writes nothing if it is empty. */
void sp_ap_write_extensions(struct sp_per_writer *writer, struct sp_ap_fields extensions);

struct sp_ap_field sp_ap_read_field(struct sp_per_reader *reader);
/* A ProtocolExtensionContainer. Empty, and reads nothing, unless `present`. */
struct sp_ap_fields sp_ap_read_extensions(struct sp_per_reader *reader, bool present);
/* Checks the frame of any message but PrivateMessage, and leaves the values of its IEs unread. */
bool sp_ap_pdu_decode(struct sp_octets input, struct sp_ap_pdu *pdu, struct sp_error *error);
/* Takes the first field off `fields`. False when none is left. */
bool sp_ap_next(struct sp_ap_fields *fields, struct sp_ap_field *field);
/* The first field with this id. */
bool sp_ap_find(struct sp_ap_fields fields, uint16_t id, struct sp_ap_field *field);

/*
 * TS 38.413 9.3.3.5, TS 36.413 9.2.3.8: six digits in reading order, with a filler before a two-digit MNC. NAS moves
 * the last digit of a three-digit MNC to the filler's place, so 310-410 is 13 40 01 here and 13 00 14 there.
 */
struct sp_plmn sp_ap_read_plmn(struct sp_per_reader *reader);
void sp_ap_write_plmn(struct sp_per_writer *writer, struct sp_plmn plmn);

#endif
