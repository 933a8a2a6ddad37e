/* What the two halves of the NAS kinds share: nas.c makes the JSON, and nas_encode.c reads it. */
#ifndef RUNNER_DESCRIBE_NAS_H
#define RUNNER_DESCRIBE_NAS_H

#include "runner/describe/nas_values.h"

extern const struct sp_json_name sp_security_header_names[];
extern const struct sp_json_name sp_nas_direction_names[];

const struct sp_json_name *sp_nas_protocol_names(enum sp_system system);
/* The direction of a message that has only one, which decides how its PCO is read. */
enum sp_direction sp_direction_of(const struct sp_nas_definition *definition);
void sp_nas_pdu_from_json(struct sp_json value, enum sp_system system, struct sp_writer *writer);

#endif
