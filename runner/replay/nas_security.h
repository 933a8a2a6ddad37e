/* The NAS security of one subscriber, as either end keeps it. It follows the messages that it opens and seals. */
#ifndef RUNNER_REPLAY_NAS_SECURITY_H
#define RUNNER_REPLAY_NAS_SECURITY_H

#include "runner/crypto/algorithms.h"
#include "runner/crypto/eap_aka.h"
#include "runner/replay/script.h"

struct sp_nas_way {
    enum sp_system system;
    enum sp_direction direction;
    bool non_3gpp;
};

/* A message without its protection. */
struct sp_bare_nas {
    struct sp_nas_pdu pdu; /* the header that it had; no body */
    GByteArray *plain;     /* with its containers deciphered; NULL if it cannot be read */
};

/* A plain message, framed. Its IEs point into the octets that it was made from. */
struct sp_framed_nas {
    struct sp_nas_message message;
    bool whole;
    struct sp_ie ies[];
};

struct sp_replay_context {
    bool exists;
    bool keyed;
    struct sp_key256 root;
    uint8_t ksi;
    uint8_t ciphering;
    uint8_t integrity;
    uint32_t counts[2][2]; /* the next, by `non_3gpp` and direction */
};

/* Start it with the first three fields. */
struct sp_nas_security {
    const struct sp_script *script;
    const struct sp_keyring *keys; /* either may be NULL */
    const struct sp_sim *other_sim;

    struct sp_replay_context contexts[2]; /* by system */
    /* Of the last challenge. */
    bool challenged; /* and no security mode command has followed */
    bool solved;     /* a SIM fits it */
    struct sp_aka aka;
    struct sp_key256 next_root;
    bool eap;
    uint8_t eap_identifier;
    struct sp_eap_keys eap_keys;
};

/* Free it with g_free. */
struct sp_framed_nas *sp_nas_frame(struct sp_octets plain, struct sp_nas_way way);
struct sp_octets sp_framed_value(const struct sp_framed_nas *framed, enum sp_ie_id id);
struct sp_octets sp_plain_of(const struct sp_bare_nas *nas);
void sp_bare_nas_free(void *nas);

struct sp_bare_nas *sp_nas_unseal(struct sp_nas_security *security, struct sp_nas_way way, struct sp_octets pdu);
/*
 * Writes `plain` under the header of `model`. With no context, that header keeps its MAC. False if the context has no
 * key, or an algorithm that this build lacks.
 */
bool sp_nas_seal(struct sp_nas_security *security, struct sp_nas_way way, struct sp_nas_pdu model,
                 struct sp_octets plain, struct sp_writer *out);
/* The whole AUTHENTICATION RESPONSE to the last challenge, which must be solved. */
void sp_nas_write_answer(const struct sp_nas_security *security, enum sp_system system, struct sp_writer *out);

#endif
