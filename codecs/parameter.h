/* The identifier, length and contents that make up the parameter lists of QoS flows, mapped bearers and TFTs. */
#ifndef SIGPROOF_PARAMETER_H
#define SIGPROOF_PARAMETER_H

#include "octets.h"

struct sp_parameter {
    uint8_t id;
    struct sp_octets contents;
};

/* False at the end of the list, or at a fault. */
bool sp_parameter_next(struct sp_reader *reader, struct sp_parameter *parameter);
bool sp_parameter_encode(const struct sp_parameter *parameter, struct sp_writer *writer);

#endif
