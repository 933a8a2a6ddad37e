/*
 * One NAS message is often logged several times: on N2 or S1, inside RRC, bare, and as the modem's plain copy. The
 * first sighting that can be read is judged.
 */
#ifndef RUNNER_STATE_TWINS_H
#define RUNNER_STATE_TWINS_H

#include "runner/message/nas.h"
#include "runner/state/subscriber.h"

enum sp_sighting {
    SP_FIRST_SIGHTING,
    SP_TWIN,          /* another copy has been judged, or the modem's plain copy will be */
    SP_NUMBERED_TWIN, /* the same, but this is the first copy with a sequence number */
};

extern const struct sp_part sp_twins_part;

/* Takes in an outermost message, or the session message inside one. */
enum sp_sighting sp_sight(struct sp_subscriber *ue, const struct sp_message *message, const struct sp_nas *nas);

#endif
