/* What the AMF reports of a UE through Namf_EventExposure (TS 29.518 6.2.6.2.5). */
#ifndef RUNNER_STATE_AMF_EVENTS_H
#define RUNNER_STATE_AMF_EVENTS_H

#include "runner/message/sbi.h"
#include "runner/state/subscriber.h"

/* A notification, or the answer to a subscription, which may hold the first report. */
bool sp_has_amf_reports(const struct sp_message *message);
/* The UeReachability that such a message gives for this subscriber, or NULL. */
const char *sp_reported_reachability(const struct sp_subscriber *ue, const struct sp_message *message);
/* The PresenceState that it gives for the LADN of this DNN, or NULL. */
const char *sp_reported_presence(const struct sp_subscriber *ue, const struct sp_message *message, const char *dnn);
/* TS 29.571 5.4.3.20 has "IN_AREA" and "OUT_OF_AREA", and the text of TS 29.502 "IN" and "OUT". These take NULL. */
bool sp_is_inside(const char *presence);
bool sp_is_outside(const char *presence);

#endif
