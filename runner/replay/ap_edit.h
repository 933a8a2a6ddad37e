/* Writes our NGAP and S1AP messages from those of the script. */
#ifndef RUNNER_REPLAY_AP_EDIT_H
#define RUNNER_REPLAY_AP_EDIT_H

#include "runner/replay/ap_fields.h"
#include "runner/replay/nas_edit.h"

struct sp_ap_edit {
    const struct sp_cue *model;
    struct sp_link *link;
    struct sp_ap_ids ids; /* each that it has takes the place of the model's */
    uint8_t procedure;    /* NGAP: a context setup and a session setup can answer for each other */
    const GPtrArray *nas; /* struct sp_bare_nas *, for the model's PDUs in turn */
    const char *name;
};

enum sp_system sp_system_of(const struct sp_link *link);
struct sp_nas_way sp_way_of(const struct sp_link *link, bool ours);

void sp_ap_send_edited(struct sp_nas_party *party, const struct sp_ap_edit *edit);
/* An Initial Context Setup Response with nothing but the ids. */
void sp_ap_send_bare_response(struct sp_stage *stage, struct sp_link *link, struct sp_ap_ids ids, uint16_t stream);

#endif
