/* How the values of NAS IEs are shown, apart from those that hold other messages. */
#ifndef RUNNER_DESCRIBE_NAS_VALUES_H
#define RUNNER_DESCRIBE_NAS_VALUES_H

#include "codecs/nas.h"
#include "runner/describe/kind.h"

/* These are not KINDs of the command line. Some drop spare bits, so not every value encodes back to its octets. */
extern const struct sp_kind sp_view_5gs_identity;
extern const struct sp_kind sp_view_eps_identity;
extern const struct sp_kind sp_view_mobile_identity;
extern const struct sp_kind sp_view_5gs_tai;
extern const struct sp_kind sp_view_eps_tai;
extern const struct sp_kind sp_view_5gs_tai_list;
extern const struct sp_kind sp_view_eps_tai_list;
extern const struct sp_kind sp_view_plmn_list;
extern const struct sp_kind sp_view_dnn;
extern const struct sp_kind sp_view_s_nssai;
extern const struct sp_kind sp_view_nssai;
extern const struct sp_kind sp_view_session_ambr;
extern const struct sp_kind sp_view_extended_apn_ambr;
extern const struct sp_kind sp_view_apn_ambr;
extern const struct sp_kind sp_view_eps_qos;
extern const struct sp_kind sp_view_extended_eps_qos;
extern const struct sp_kind sp_view_tft;

extern const struct sp_kind sp_view_ebi_bitmap;
extern const struct sp_kind sp_kind_allowed_pdu_session_status;

/* NULL for an IE that is shown as a number or as hexadecimal. */
const struct sp_kind *sp_ie_view(enum sp_ie_id id, enum sp_system system, enum sp_direction direction);
/* What a value of one octet or half an octet means, as text to g_free(), or NULL. */
char *sp_ie_meaning(enum sp_ie_id id, enum sp_system system, uint8_t value);

#endif
