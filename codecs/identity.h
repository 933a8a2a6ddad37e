/* The identities of TS 23.003, as NAS carries them. */
#ifndef SIGPROOF_IDENTITY_H
#define SIGPROOF_IDENTITY_H

#include "nas.h"

enum {
    SP_DIGITS_SIZE = 17,   /* an IMSI, IMEI or IMEISV, and a NUL */
    SP_DNN_SIZE = 101,     /* TS 23.003 9.1 */
    SP_MAX_TAIS = 16,      /* TS 24.501 9.11.3.9, TS 24.301 9.9.3.33 */
    SP_PLMN_TEXT_SIZE = 7, /* MCC, MNC and a NUL */
};

/*
 * As numbers, because NAS and S1AP order the digits of a three-digit MNC differently. A UE may send digits that are not
 * decimal (TS 24.008 10.5.1.3): then `mnc_digits` is 0, and `mcc` and `mnc` each hold three hexadecimal digits.
 */
struct sp_plmn {
    uint16_t mcc;
    uint16_t mnc;
    uint8_t mnc_digits;
};

struct sp_tai {
    struct sp_plmn plmn;
    uint32_t tac; /* 24 bits in 5GS, 16 in EPS */
};

struct sp_tai_list {
    struct sp_tai tais[SP_MAX_TAIS];
    uint8_t count;
};

/*
 * A 5G-GUTI (TS 23.003 2.10.1) or a GUTI (2.8.1). `node` is the 24 bits between PLMN and TMSI: the AMF region, set and
 * pointer, or the MME group and code. The mapping of 2.10.2 keeps all bits, so a mapped identity has the same value.
 */
struct sp_guti {
    struct sp_plmn plmn;
    uint32_t node;
    uint32_t tmsi;
};

enum sp_identity_type {
    SP_NO_IDENTITY,
    SP_SUCI,
    SP_IMSI,
    SP_GUTI,
    SP_S_TMSI, /* a 5G-S-TMSI, or the TMSI of TS 24.008 */
    SP_IMEI,
    SP_IMEISV,
    SP_MAC_ADDRESS,
    SP_EUI_64,
};

struct sp_identity {
    enum sp_identity_type type;
    /* IMSI, IMEI or IMEISV. For a SUCI: the IMSI if the null scheme shows it, otherwise empty. */
    char digits[SP_DIGITS_SIZE];
    bool mac_address_restricted; /* MAURI: not usable as an equipment identifier */
    /* SP_GUTI. A 5G-S-TMSI fills the TMSI and the low 16 bits of `node`; a SUCI fills the PLMN. */
    struct sp_guti guti;
    uint8_t supi_format;
    uint16_t routing_indicator; /* its two octets as sent */
    uint8_t protection_scheme;
    uint8_t public_key_id;
    struct sp_octets octets; /* a SUCI's scheme output or NAI, a MAC address, an EUI-64 */
};

bool sp_plmn_equal(struct sp_plmn a, struct sp_plmn b);
bool sp_tai_equal(struct sp_tai a, struct sp_tai b);
bool sp_guti_equal(struct sp_guti a, struct sp_guti b);
/* "00101" */
char *sp_plmn_text(struct sp_plmn plmn, char text[SP_PLMN_TEXT_SIZE]);
/* The three octets of TS 24.008 10.5.1.13, which GTPv2 and Diameter use too. */
struct sp_plmn sp_read_plmn(struct sp_reader *reader);
void sp_write_plmn(struct sp_writer *writer, struct sp_plmn plmn);
/* TS 24.501 9.11.3.8, TS 24.301 9.9.3.32 */
struct sp_tai sp_read_tai(struct sp_reader *reader, enum sp_system system);
void sp_write_tai(struct sp_writer *writer, struct sp_tai tai, enum sp_system system);

/* Network specific identifier, GCI or GLI. Every other SUPI format is read as IMSI. */
bool sp_supi_format_is_nai(uint8_t supi_format);

/* The 48 bits of a 5G-S-TMSI (TS 23.003 2.11) or the 40 of an S-TMSI (2.9). */
uint64_t sp_s_tmsi_of(struct sp_guti guti, enum sp_system system);

/*
 * TS 24.501 9.11.3.4. The three decoders ignore spare bits, and octets after an identity of fixed length (TS 24.007
 * 11.4.2). A SUCI with the null scheme is encoded from `digits`, or from `octets` if there are none.
 */
bool sp_5gs_identity_decode(struct sp_octets value, struct sp_identity *identity, struct sp_error *error);
bool sp_5gs_identity_encode(const struct sp_identity *identity, struct sp_writer *writer);
/* TS 24.301 9.9.3.12 */
bool sp_eps_identity_decode(struct sp_octets value, struct sp_identity *identity, struct sp_error *error);
bool sp_eps_identity_encode(const struct sp_identity *identity, struct sp_writer *writer);
/* TS 24.008 10.5.1.4, as in the EPS IDENTITY RESPONSE */
bool sp_mobile_identity_decode(struct sp_octets value, struct sp_identity *identity, struct sp_error *error);
bool sp_mobile_identity_encode(const struct sp_identity *identity, struct sp_writer *writer);

/* TS 24.501 9.11.3.9, TS 24.301 9.9.3.33. Every type of partial list is expanded. */
bool sp_tai_list_decode(struct sp_octets value, enum sp_system system, struct sp_tai_list *list,
                        struct sp_error *error);
bool sp_tai_list_encode(const struct sp_tai_list *list, enum sp_system system, struct sp_writer *writer);

/* TS 24.501 9.11.3.49. "All tracking areas are allowed" is read as an empty list of non-allowed ones. */
struct sp_service_area {
    bool non_allowed; /* the list is of the tracking areas that are not allowed, and all others are */
    struct sp_tai_list list;
};

bool sp_service_area_decode(struct sp_octets value, struct sp_service_area *area, struct sp_error *error);
bool sp_service_area_allows(const struct sp_service_area *area, struct sp_tai tai);

/* A DNN or APN (TS 23.003 9.1) between its labels and dotted text. A label may hold any visible ASCII. */
bool sp_dnn_decode(struct sp_octets value, char text[SP_DNN_SIZE], struct sp_error *error);
bool sp_dnn_encode(const char *text, struct sp_writer *writer);
/* Whether two dotted names are one network identifier, ignoring case and any operator identifier (9.1.2). */
bool sp_dnn_equal(const char *a, const char *b);

#endif
