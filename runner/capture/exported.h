/* PDUs that were logged without the layers below them. */
#ifndef RUNNER_CAPTURE_EXPORTED_H
#define RUNNER_CAPTURE_EXPORTED_H

#include "runner/capture/frame.h"
#include "runner/capture/packet.h"

/* Takes the tags of Wireshark's exported PDU format off the payload. False if they name no dissector. */
bool sp_read_exported_pdu(struct sp_packet *packet);
/* What srsRAN logs under this user link type, or NULL. */
const char *sp_user_link_dissector(enum sp_link_type link_type);

#endif
