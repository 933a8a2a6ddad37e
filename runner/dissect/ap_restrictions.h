/* The Handover Restriction List (TS 36.413 9.2.1.22) and the Mobility Restriction List (TS 38.413 9.3.1.85). */
#ifndef RUNNER_DISSECT_AP_RESTRICTIONS_H
#define RUNNER_DISSECT_AP_RESTRICTIONS_H

#include "runner/message/ap.h"

/* Fills in `restrictions`, if the message has such a list. */
void sp_read_restrictions(struct sp_octets pdu, struct sp_ap *ap);

#endif
