/* An NGAP transfer that travels outside NGAP: the N2 SM information of an SBI message. */
#ifndef RUNNER_DISSECT_NGAP_TRANSFER_H
#define RUNNER_DISSECT_NGAP_TRANSFER_H

#include "runner/dissect/extractor.h"
#include "runner/message/ap.h"

/*
 * `type` is an N2SmInfoType (TS 29.502 6.1.6.3.12) or NgapIeType (TS 29.518 6.1.6.3.17): "PDU_RES_SETUP_REQ". Gives an
 * item with id 0 that lasts until `take` returns, or NULL if the type has no transfer here or the octets are malformed.
 */
struct sp_ap_item *sp_read_ngap_transfer(const struct sp_packet *packet, const char *type, struct sp_octets transfer);

#endif
