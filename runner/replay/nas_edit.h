/* Carries what a device has chosen into our NAS messages: the challenge, GUTIs, key set identifiers, EBIs and PTIs. */
#ifndef RUNNER_REPLAY_NAS_EDIT_H
#define RUNNER_REPLAY_NAS_EDIT_H

#include "runner/replay/nas_security.h"
#include "runner/replay/stage.h"

struct sp_nas_party {
    struct sp_stage *stage;
    struct sp_nas_security scripted; /* opens the script */
    struct sp_nas_security live;
    GHashTable *scripted_tmsis; /* those that the script's network assigns */
    GHashTable *live_tmsis;     /* those that the device has assigned */
    bool has_guti[2];           /* by system */
    struct sp_guti guti[2];
    uint8_t scripted_ksi[2];     /* what the script calls the live context */
    uint8_t ptis[UINT8_MAX + 1]; /* the device's for each of the script's; 0 if it is the same */
};

void sp_nas_party_init(struct sp_nas_party *party, struct sp_stage *stage);
void sp_nas_party_clear(struct sp_nas_party *party);

/* A NAS transport counts as the session message in it. */
struct sp_gist sp_nas_gist(const struct sp_bare_nas *nas, struct sp_nas_way way);

/* Each opens a PDU, of the script or from the device, and notes a GUTI that it assigns to our UE. */
struct sp_bare_nas *sp_nas_read_cue(struct sp_nas_party *party, struct sp_nas_way way, struct sp_octets pdu);
struct sp_bare_nas *sp_nas_hear(struct sp_nas_party *party, struct sp_nas_way way, struct sp_octets pdu);
void sp_nas_learn(struct sp_nas_party *party, struct sp_nas_way way, const struct sp_bare_nas *scripted,
                  const struct sp_bare_nas *live);
/* The device's GUTI for a TMSI of the script, or NULL. */
const struct sp_guti *sp_nas_live_guti(const struct sp_nas_party *party, enum sp_system system, uint32_t tmsi);

/* Writes our PDU, or stops the conversation and returns false. */
bool sp_nas_say(struct sp_nas_party *party, struct sp_nas_way way, const struct sp_bare_nas *nas,
                struct sp_writer *out);

/* Whether the message is part of a procedure that a network may run or leave out as it likes. */
bool sp_nas_is_incidental(uint32_t kind);
/* Our UE's answer to such a message, or NULL if it needs none. */
struct sp_bare_nas *sp_nas_answer(const struct sp_nas_party *party, struct sp_nas_way way,
                                  const struct sp_bare_nas *request);

#endif
