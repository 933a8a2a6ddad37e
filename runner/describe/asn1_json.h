/* The JSON of any message that codecs/asn1.h describes. Keys are those of its table. */
#ifndef RUNNER_DESCRIBE_ASN1_JSON_H
#define RUNNER_DESCRIBE_ASN1_JSON_H

#include "codecs/asn1.h"
#include "runner/describe/json_fields.h"

json_t *sp_asn1_to_json(const struct sp_asn1_message *message, struct sp_octets input, struct sp_error *error);
void sp_asn1_from_json(const struct sp_asn1_message *message, struct sp_json document, struct sp_writer *writer);

/* Temporary identities are known by their hexadecimal digits; codes and cells by their numbers. */
static inline bool sp_asn1_is_shown_in_hex(const struct sp_asn1_type *fixed)
{
    return fixed->upper >= 32 && fixed->upper % 8 == 0;
}

#endif
