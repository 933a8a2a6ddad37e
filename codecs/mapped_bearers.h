/*
 * Mapped EPS bearer contexts, TS 24.501 9.11.4.8. Read like QoS rules: a fault within a context goes to its `error`
 * and reading goes on; the reader's error is for a context whose length is broken.
 */
#ifndef SIGPROOF_MAPPED_BEARERS_H
#define SIGPROOF_MAPPED_BEARERS_H

#include "parameter.h"

enum {
    SP_MAX_EPS_PARAMETERS = 15
};

enum sp_bearer_operation {
    SP_BEARER_CREATE = 1,
    SP_BEARER_DELETE,
    SP_BEARER_MODIFY,
};

/* Beside each, what decodes its contents. */
enum sp_eps_parameter_id {
    SP_MAPPED_EPS_QOS = 1,       /* sp_eps_qos_decode */
    SP_MAPPED_EXTENDED_EPS_QOS,  /* sp_extended_eps_qos_decode */
    SP_MAPPED_TFT,               /* sp_tft_decode */
    SP_MAPPED_APN_AMBR,          /* sp_apn_ambr_decode */
    SP_MAPPED_EXTENDED_APN_AMBR, /* sp_ambr_decode */
};

struct sp_mapped_bearer {
    uint8_t ebi;
    enum sp_bearer_operation operation;
    bool e_bit;    /* on modification: the parameters replace all earlier ones */
    uint8_t spare; /* the four bits after the identity, then the one after the operation */
    uint8_t parameter_count;
    int8_t miscount; /* the "number of EPS parameters" field less `parameter_count`: 0 in a sound context */
    struct sp_parameter parameters[SP_MAX_EPS_PARAMETERS];
    /* A reserved operation, or a list that does not match its number. The parameters' contents are not looked at. */
    struct sp_error error;
};

/* False at the end of the value, or when a context cannot be delimited. */
bool sp_mapped_bearer_next(struct sp_reader *reader, struct sp_mapped_bearer *bearer);
/* Appends one context, as given, whether or not its operation allows those fields. */
bool sp_mapped_bearer_encode(const struct sp_mapped_bearer *bearer, struct sp_writer *writer);
/* True if the value holds at least one context and no fault at any level, down to a TFT's filters. */
bool sp_mapped_bearers_validate(struct sp_octets value, struct sp_error *error);

/* The contents of the first parameter with this identifier, or NULL. */
const struct sp_octets *sp_mapped_bearer_find(const struct sp_mapped_bearer *bearer, enum sp_eps_parameter_id id);
/* "Create new EPS bearer" and "Traffic flow template", or NULL for a code that is not defined. */
const char *sp_bearer_operation_name(enum sp_bearer_operation operation);
const char *sp_eps_parameter_name(enum sp_eps_parameter_id id);

#endif
