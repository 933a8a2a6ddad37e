#include "codecs/ap_paging.h"
#include "codecs/rrc_paging.h"
#include "runner/describe/asn1_json.h"
#include "runner/describe/kind.h"

static json_t *decode_ngap(struct sp_octets input, struct sp_error *error)
{
    return sp_asn1_to_json(&sp_ngap_paging_message, input, error);
}

static void encode_ngap(struct sp_json value, struct sp_writer *writer)
{
    sp_asn1_from_json(&sp_ngap_paging_message, value, writer);
}

const struct sp_kind sp_kind_ngap_paging = {
    .name = "ngap-paging",
    .summary = "an NGAP PAGING PDU, TS 38.413 9.2.4.1",
    .decode = decode_ngap,
    .encode = encode_ngap,
};

static json_t *decode_s1ap(struct sp_octets input, struct sp_error *error)
{
    return sp_asn1_to_json(&sp_s1ap_paging_message, input, error);
}

static void encode_s1ap(struct sp_json value, struct sp_writer *writer)
{
    sp_asn1_from_json(&sp_s1ap_paging_message, value, writer);
}

const struct sp_kind sp_kind_s1ap_paging = {
    .name = "s1ap-paging",
    .summary = "an S1AP PAGING PDU, TS 36.413 9.1.6",
    .decode = decode_s1ap,
    .encode = encode_s1ap,
};

static json_t *decode_nr_rrc(struct sp_octets input, struct sp_error *error)
{
    return sp_asn1_to_json(&sp_nr_rrc_paging_message, input, error);
}

static void encode_nr_rrc(struct sp_json value, struct sp_writer *writer)
{
    sp_asn1_from_json(&sp_nr_rrc_paging_message, value, writer);
}

const struct sp_kind sp_kind_nr_rrc_paging = {
    .name = "nr-rrc-paging",
    .summary = "an NR RRC PCCH message, TS 38.331 6.2.2",
    .decode = decode_nr_rrc,
    .encode = encode_nr_rrc,
};

static json_t *decode_lte_rrc(struct sp_octets input, struct sp_error *error)
{
    return sp_asn1_to_json(&sp_lte_rrc_paging_message, input, error);
}

static void encode_lte_rrc(struct sp_json value, struct sp_writer *writer)
{
    sp_asn1_from_json(&sp_lte_rrc_paging_message, value, writer);
}

const struct sp_kind sp_kind_lte_rrc_paging = {
    .name = "lte-rrc-paging",
    .summary = "an LTE RRC PCCH message, TS 36.331 6.2.2",
    .decode = decode_lte_rrc,
    .encode = encode_lte_rrc,
};
