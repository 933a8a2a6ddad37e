/* The lists that a new kind of state is added to. */
#ifndef RUNNER_STATE_TOPICS_H
#define RUNNER_STATE_TOPICS_H

#include "runner/state/network.h"

extern const struct sp_part *const sp_parts[SP_PART_COUNT];
extern const struct sp_table *const sp_tables[SP_TABLE_COUNT];
extern sp_identifier *const sp_identifiers[SP_PROTOCOL_COUNT];
extern const uint8_t sp_keys_kept[SP_KEY_KIND_COUNT];

#endif
