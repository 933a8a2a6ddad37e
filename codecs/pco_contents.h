/* What is inside a PCO container, TS 24.008 table 10.5.154 and 10.5.6.3.2 to 10.5.6.3.12. */
#ifndef SIGPROOF_PCO_CONTENTS_H
#define SIGPROOF_PCO_CONTENTS_H

#include "bit_rate.h"
#include "identity.h"
#include "pco.h"
#include "ppp.h"
#include "s_nssai.h"

/* Higher values count as unrestricted. */
enum sp_rate_control_unit {
    SP_RATE_UNRESTRICTED,
    SP_RATE_PER_MINUTE,
    SP_RATE_PER_HOUR,
    SP_RATE_PER_DAY,
    SP_RATE_PER_WEEK,
};

struct sp_rate_control {
    uint8_t spare;
    bool exception_reports; /* AER, in SP_CONTENTS_RATE_CONTROL */
    enum sp_rate_control_unit unit;
    bool has_rate;
    uint32_t rate;        /* messages in each unit of time, or until the termination */
    uint32_t termination; /* in SP_CONTENTS_INITIAL_RATE_CONTROL, which has no unit: seconds since 1900 */
};

/* What may follow a provisioning server's address or name. */
struct sp_pvs_scope {
    bool has_indications; /* their octet is present. Encoders add it when it is not 0 */
    uint8_t spare;
    bool has_dnn;
    bool has_s_nssai;
    struct sp_octets dnn; /* for sp_dnn_decode */
};

/* `enum sp_pco_contents_type` says which members each type uses. */
struct sp_pco_contents {
    enum sp_pco_contents_type type;
    uint16_t number;
    uint8_t address[16]; /* an IPv4 address takes the first four octets */
    uint8_t last_address[16];
    struct sp_octets octets;
    struct sp_plmn plmn;
    struct sp_s_nssai s_nssai;
    union {
        struct sp_ppp_packet ppp;
        struct sp_ambr ambr;
        struct sp_rate_control rate_control;
        struct sp_pvs_scope pvs;
    };
};

/*
 * False if the contents do not have the form that the identifier calls for. Offsets count from their start.
 * Those of an unknown identifier are SP_CONTENTS_OPAQUE.
 */
bool sp_pco_contents_decode(const struct sp_pco_container *container, enum sp_direction direction,
                            struct sp_pco_contents *contents, struct sp_error *error);
/* Appends a whole container. Its contents are written by their `type`, whether or not `id` calls for it. */
bool sp_pco_contents_encode(uint16_t id, enum sp_direction direction, const struct sp_pco_contents *contents,
                            struct sp_writer *writer);

#endif
