/* The JSON of the parts that several session management KINDs share. Each `put` has an inverse beside it. */
#ifndef RUNNER_DESCRIBE_SESSION_FIELDS_H
#define RUNNER_DESCRIBE_SESSION_FIELDS_H

#include "codecs/eps_qos.h"
#include "codecs/packet_filter.h"
#include "codecs/ppp.h"
#include "codecs/s_nssai.h"
#include "codecs/tft.h"
#include "runner/describe/json_fields.h"

/* The object's member `key`, as a number of so many bits; `bits` is at most 8. */
uint8_t sp_json_bits(struct sp_json object, const char *key, unsigned bits);
uint8_t sp_json_u8(struct sp_json object, const char *key);
uint16_t sp_json_u16(struct sp_json object, const char *key);

/* "spare" and "extra" are left out when they are zero or empty. */
void sp_json_put_spare(json_t *object, uint8_t spare);
uint8_t sp_json_spare(struct sp_json object, unsigned bits);
void sp_json_put_extra(json_t *object, const char *key, struct sp_octets extra);
struct sp_octets sp_json_extra(struct sp_json object, const char *key);

/* A string if the octets are printable UTF-8, otherwise {"hex": ...}. */
void sp_json_put_string(json_t *object, const char *key, struct sp_octets octets);
struct sp_octets sp_json_string(struct sp_json at);

/* Copies an address of `length` octets to `to`. */
void sp_json_copy_address(struct sp_json at, uint8_t *to, size_t length);
/* The octets that `encode` writes for `at`, which a one-octet length is to count. */
struct sp_octets sp_json_contents(struct sp_json at, void (*encode)(struct sp_json, struct sp_writer *));
/* Encodes each of from `least` to any number of items. */
void sp_json_each(struct sp_json array, size_t least, void (*encode)(struct sp_json, struct sp_writer *),
                  struct sp_writer *writer);

/* "100 Mbps", "1 Gbps in units of 16 kbps", or {"unit", "value"} if the unit is not one that senders may use. */
void sp_json_put_bit_rate(json_t *object, const char *key, struct sp_bit_rate rate, enum sp_rate_scale scale);
struct sp_bit_rate sp_json_bit_rate(struct sp_json at, enum sp_rate_scale scale);

/* These add members to `object`, and read them from it. */
void sp_json_put_ambr(json_t *object, const struct sp_ambr *ambr, enum sp_rate_scale scale);
struct sp_ambr sp_json_ambr(struct sp_json object, enum sp_rate_scale scale);
void sp_json_put_apn_ambr(json_t *object, const struct sp_apn_ambr *ambr);
struct sp_apn_ambr sp_json_apn_ambr(struct sp_json object);
void sp_json_put_eps_qos(json_t *object, const struct sp_eps_qos *qos);
struct sp_eps_qos sp_json_eps_qos(struct sp_json object);
void sp_json_put_extended_eps_qos(json_t *object, const struct sp_extended_eps_qos *qos);
struct sp_extended_eps_qos sp_json_extended_eps_qos(struct sp_json object);
void sp_json_put_s_nssai(json_t *object, const struct sp_s_nssai *s_nssai);
struct sp_s_nssai sp_json_s_nssai(struct sp_json at);
void sp_json_put_tft(json_t *object, const struct sp_tft *tft);
void sp_json_encode_tft(struct sp_json at, struct sp_writer *writer);

void sp_json_put_packet_filters(json_t *object, enum sp_filter_layout layout, const struct sp_packet_filter *filters,
                                uint8_t count);
/* Returns their number. */
uint8_t sp_json_packet_filters(struct sp_json object, enum sp_filter_layout layout,
                               struct sp_packet_filter filters[SP_MAX_PACKET_FILTERS]);

void sp_json_put_ppp(json_t *object, enum sp_ppp_protocol protocol, const struct sp_ppp_packet *packet);
struct sp_ppp_packet sp_json_ppp(struct sp_json object, enum sp_ppp_protocol protocol);

/* `value` has been validated. */
void sp_json_put_qos_rules(json_t *object, struct sp_octets value);
void sp_json_encode_qos_rules(struct sp_json object, struct sp_writer *writer);
void sp_json_put_qos_flows(json_t *object, struct sp_octets value);
void sp_json_encode_qos_flows(struct sp_json object, struct sp_writer *writer);

#endif
