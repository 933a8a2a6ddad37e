/* Traffic flow template, TS 24.008 10.5.6.12, which is also the traffic flow aggregate description of TS 24.301. */
#ifndef SIGPROOF_TFT_H
#define SIGPROOF_TFT_H

#include "packet_filter.h"
#include "parameter.h"

enum sp_tft_operation {
    SP_TFT_IGNORE,
    SP_TFT_CREATE,
    SP_TFT_DELETE,
    SP_TFT_ADD_FILTERS,
    SP_TFT_REPLACE_FILTERS,
    SP_TFT_DELETE_FILTERS,
    SP_TFT_NO_OPERATION,
};

enum sp_tft_parameter_id {
    SP_TFT_AUTHORIZATION_TOKEN = 1,
    SP_TFT_FLOW_IDENTIFIER,
    SP_TFT_PACKET_FILTER_IDENTIFIER,
};

struct sp_tft {
    enum sp_tft_operation operation;
    uint8_t filter_count;
    int8_t miscount; /* the "number of packet filters" field less `filter_count`: 0 in a sound TFT */
    struct sp_packet_filter filters[SP_MAX_PACKET_FILTERS];
    bool has_parameters;         /* the E bit */
    struct sp_octets parameters; /* all that follows the filters; with the E bit, for sp_parameter_next */
};

/*
 * False for a fault in the operation (cause #42): a reserved code, a list that does not match its number, or filters
 * in an operation that takes none. The fields that could be read are set. A fault within a filter (cause #45) goes to
 * that filter's `error` alone, and an empty list is no fault here.
 */
bool sp_tft_decode(struct sp_octets value, struct sp_tft *tft, struct sp_error *error);
/* Writes the TFT as given, whether or not its operation allows those fields. */
bool sp_tft_encode(const struct sp_tft *tft, struct sp_writer *writer);
/* True if neither the operation nor any filter is at fault. */
bool sp_tft_validate(struct sp_octets value, struct sp_error *error);

enum sp_filter_layout sp_tft_filter_layout(enum sp_tft_operation operation);
/* "Create new TFT", or NULL if reserved. */
const char *sp_tft_operation_name(enum sp_tft_operation operation);

#endif
