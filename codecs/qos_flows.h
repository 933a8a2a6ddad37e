/*
 * QoS flow descriptions, TS 24.501 9.11.4.12. Read like QoS rules: a fault within a description goes to its `error`
 * and reading goes on; the reader's error is for a description that runs past the end.
 */
#ifndef SIGPROOF_QOS_FLOWS_H
#define SIGPROOF_QOS_FLOWS_H

#include "bit_rate.h"

enum {
    SP_MAX_FLOW_PARAMETERS = 63
};

enum sp_flow_operation {
    SP_FLOW_CREATE = 1,
    SP_FLOW_DELETE,
    SP_FLOW_MODIFY,
};

enum sp_flow_parameter_id {
    SP_FLOW_5QI = 1,
    SP_FLOW_GFBR_UPLINK,
    SP_FLOW_GFBR_DOWNLINK,
    SP_FLOW_MFBR_UPLINK,
    SP_FLOW_MFBR_DOWNLINK,
    SP_FLOW_AVERAGING_WINDOW,
    SP_FLOW_EBI,
};

struct sp_flow_parameter {
    enum sp_flow_parameter_id id;
    uint16_t number;         /* a 5QI, an averaging window in milliseconds, or an EPS bearer identity */
    uint8_t spare;           /* the four bits after an EPS bearer identity */
    struct sp_bit_rate rate; /* a GFBR or MFBR, in SP_SCALE_5GS */
    bool is_raw;             /* the identifier is unknown or the length is wrong: only `contents` counts */
    struct sp_octets contents;
};

struct sp_qos_flow {
    uint8_t qfi;
    enum sp_flow_operation operation;
    bool e_bit;    /* on creation: parameters are included; on modification: they replace all earlier ones */
    uint8_t spare; /* the eight spare bits of the first three octets, in their order */
    uint8_t parameter_count;
    int8_t miscount; /* the "number of parameters" field less `parameter_count`: 0 in a sound description */
    struct sp_flow_parameter parameters[SP_MAX_FLOW_PARAMETERS];
    struct sp_error error; /* a reserved operation or E bit, or a known parameter of the wrong length */
};

/* False at the end of the value, or when a description cannot be delimited. */
bool sp_qos_flow_next(struct sp_reader *reader, struct sp_qos_flow *flow);
/* Appends one description, as given, whether or not its operation allows those fields. */
bool sp_qos_flow_encode(const struct sp_qos_flow *flow, struct sp_writer *writer);
/* True if the value holds at least one description and no fault at any level. */
bool sp_qos_flows_validate(struct sp_octets value, struct sp_error *error);

/* The first parameter with this identifier that is not raw, or NULL. */
const struct sp_flow_parameter *sp_qos_flow_find(const struct sp_qos_flow *flow, enum sp_flow_parameter_id id);
bool sp_flow_parameter_is_rate(enum sp_flow_parameter_id id);
/* "Create new QoS flow description" and "GFBR uplink", or NULL for a code that is not defined. */
const char *sp_flow_operation_name(enum sp_flow_operation operation);
const char *sp_flow_parameter_name(enum sp_flow_parameter_id id);

#endif
