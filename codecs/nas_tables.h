/* The message tables, for the codec's own use. */
#ifndef SIGPROOF_NAS_TABLES_H
#define SIGPROOF_NAS_TABLES_H

#include "nas.h"

/* `uplink` and `downlink` of a definition */
#define SP_FROM_UE true, false
#define SP_TO_UE false, true
#define SP_BOTH_WAYS true, true

#define SP_ROWS(array) (array), sizeof(array) / sizeof *(array)

/* Sorted by type. Where a type has two definitions, the uplink one is first. */
struct sp_nas_table {
    const struct sp_nas_definition *messages;
    size_t count;
};

extern const struct sp_nas_table sp_5gmm_table;
extern const struct sp_nas_table sp_5gsm_table;
extern const struct sp_nas_table sp_emm_table;
extern const struct sp_nas_table sp_esm_table;

#endif
