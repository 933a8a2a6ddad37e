/* EPS QoS, extended EPS QoS and APN-AMBR of TS 24.301. The extended APN-AMBR is a `struct sp_ambr`. */
#ifndef SIGPROOF_EPS_QOS_H
#define SIGPROOF_EPS_QOS_H

#include "bit_rate.h"

enum {
    SP_EPS_RATE_OCTETS = 3
};

/* A rate's own octet, then its "extended" and "extended-2" octets, which are 0 if absent. */
struct sp_eps_rate {
    uint8_t octets[SP_EPS_RATE_OCTETS];
};

/* In the order of their octets. */
enum sp_eps_rate_id {
    SP_MBR_UPLINK,
    SP_MBR_DOWNLINK,
    SP_GBR_UPLINK,
    SP_GBR_DOWNLINK,
    SP_EPS_QOS_RATES,
};

/* 9.9.4.3 */
struct sp_eps_qos {
    uint8_t qci;
    uint8_t rate_octets; /* how many of each rate's octets are present: 0 to 3. Encoders add those that are not 0 */
    struct sp_eps_rate rates[SP_EPS_QOS_RATES];
    struct sp_octets extra; /* octets of a later release (TS 24.007 11.4.2) */
};

/* 9.9.4.30, in SP_SCALE_EXTENDED_EPS_QOS. An uplink rate and its downlink rate have one unit. */
struct sp_extended_eps_qos {
    struct sp_bit_rate rates[SP_EPS_QOS_RATES];
    struct sp_octets extra;
};

/* 9.9.4.2 */
struct sp_apn_ambr {
    uint8_t rate_octets; /* as in `struct sp_eps_qos`, but at least 1 */
    struct sp_eps_rate downlink;
    struct sp_eps_rate uplink;
    struct sp_octets extra;
};

/* A first octet of 0, which is "subscribed" or reserved, counts as 0 kbit/s. */
uint64_t sp_eps_qos_rate_kbps(struct sp_eps_rate rate);
uint64_t sp_apn_ambr_rate_kbps(struct sp_eps_rate rate);
/* The nearest rate that is not above `kbps`: at most 10 Gbit/s for EPS QoS, and 65280 Mbit/s for APN-AMBR. */
struct sp_eps_rate sp_eps_qos_rate_of(uint64_t kbps);
struct sp_eps_rate sp_apn_ambr_rate_of(uint64_t kbps);

bool sp_eps_qos_decode(struct sp_octets value, struct sp_eps_qos *qos, struct sp_error *error);
bool sp_eps_qos_encode(const struct sp_eps_qos *qos, struct sp_writer *writer);
bool sp_extended_eps_qos_decode(struct sp_octets value, struct sp_extended_eps_qos *qos, struct sp_error *error);
bool sp_extended_eps_qos_encode(const struct sp_extended_eps_qos *qos, struct sp_writer *writer);
bool sp_apn_ambr_decode(struct sp_octets value, struct sp_apn_ambr *ambr, struct sp_error *error);
bool sp_apn_ambr_encode(const struct sp_apn_ambr *ambr, struct sp_writer *writer);

#endif
