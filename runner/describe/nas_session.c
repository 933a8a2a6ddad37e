/* The slice and QoS IEs of NAS messages as JSON. */
#include "runner/describe/nas_values.h"
#include "runner/describe/session_fields.h"

static json_t *decode_s_nssai(struct sp_octets input, struct sp_error *error)
{
    json_t *value = json_object();
    struct sp_s_nssai s_nssai;
    if (sp_s_nssai_decode(input, &s_nssai, error))
        sp_json_put_s_nssai(value, &s_nssai);
    return value;
}

static void encode_s_nssai(struct sp_json value, struct sp_writer *writer)
{
    const struct sp_s_nssai s_nssai = sp_json_s_nssai(value);
    sp_s_nssai_encode(&s_nssai, writer);
}

/* TS 24.501 9.11.3.37 */
static json_t *decode_nssai(struct sp_octets input, struct sp_error *error)
{
    json_t *value = json_array();
    for (struct sp_reader reader = sp_reader_of(input, error); sp_left(&reader) > 0;) {
        struct sp_reader item = sp_read_nested(&reader, 1, "S-NSSAI");
        const size_t start = item.at;
        struct sp_error fault = {0};
        sp_json_put(value, NULL, decode_s_nssai(sp_read_rest(&item), &fault));
        if (fault.fault != SP_OK)
            sp_raise(error, fault.fault, fault.field, start - 1);
    }
    return value;
}

static void encode_nssai(struct sp_json value, struct sp_writer *writer)
{
    for (size_t i = 0, count = sp_json_count(value, 0, SIZE_MAX); i < count; i++) {
        const struct sp_length_mark length = sp_write_length_begin(writer, 1, "S-NSSAI");
        encode_s_nssai(sp_json_item(value, i), writer);
        sp_write_length_end(writer, length);
    }
}

static json_t *decode_ambr(struct sp_octets input, enum sp_rate_scale scale, struct sp_error *error)
{
    json_t *value = json_object();
    struct sp_ambr ambr;
    if (sp_ambr_decode(input, &ambr, error))
        sp_json_put_ambr(value, &ambr, scale);
    return value;
}

static json_t *decode_session_ambr(struct sp_octets input, struct sp_error *error)
{
    return decode_ambr(input, SP_SCALE_5GS, error);
}

static void encode_session_ambr(struct sp_json value, struct sp_writer *writer)
{
    const struct sp_ambr ambr = sp_json_ambr(value, SP_SCALE_5GS);
    sp_ambr_encode(&ambr, writer);
}

static json_t *decode_extended_apn_ambr(struct sp_octets input, struct sp_error *error)
{
    return decode_ambr(input, SP_SCALE_EXTENDED_APN_AMBR, error);
}

static void encode_extended_apn_ambr(struct sp_json value, struct sp_writer *writer)
{
    const struct sp_ambr ambr = sp_json_ambr(value, SP_SCALE_EXTENDED_APN_AMBR);
    sp_ambr_encode(&ambr, writer);
}

static json_t *decode_apn_ambr(struct sp_octets input, struct sp_error *error)
{
    json_t *value = json_object();
    struct sp_apn_ambr ambr;
    if (sp_apn_ambr_decode(input, &ambr, error))
        sp_json_put_apn_ambr(value, &ambr);
    return value;
}

static void encode_apn_ambr(struct sp_json value, struct sp_writer *writer)
{
    const struct sp_apn_ambr ambr = sp_json_apn_ambr(value);
    sp_apn_ambr_encode(&ambr, writer);
}

static json_t *decode_eps_qos(struct sp_octets input, struct sp_error *error)
{
    json_t *value = json_object();
    struct sp_eps_qos qos;
    if (sp_eps_qos_decode(input, &qos, error))
        sp_json_put_eps_qos(value, &qos);
    return value;
}

static void encode_eps_qos(struct sp_json value, struct sp_writer *writer)
{
    const struct sp_eps_qos qos = sp_json_eps_qos(value);
    sp_eps_qos_encode(&qos, writer);
}

static json_t *decode_extended_eps_qos(struct sp_octets input, struct sp_error *error)
{
    json_t *value = json_object();
    struct sp_extended_eps_qos qos;
    if (sp_extended_eps_qos_decode(input, &qos, error))
        sp_json_put_extended_eps_qos(value, &qos);
    return value;
}

static void encode_extended_eps_qos(struct sp_json value, struct sp_writer *writer)
{
    const struct sp_extended_eps_qos qos = sp_json_extended_eps_qos(value);
    sp_extended_eps_qos_encode(&qos, writer);
}

static json_t *decode_tft(struct sp_octets input, struct sp_error *error)
{
    json_t *value = json_object();
    struct sp_tft tft;
    if (sp_tft_validate(input, error) && sp_tft_decode(input, &tft, error))
        sp_json_put_tft(value, &tft);
    return value;
}

const struct sp_kind sp_view_s_nssai = {.decode = decode_s_nssai, .encode = encode_s_nssai};
const struct sp_kind sp_view_nssai = {.decode = decode_nssai, .encode = encode_nssai};
const struct sp_kind sp_view_session_ambr = {.decode = decode_session_ambr, .encode = encode_session_ambr};
const struct sp_kind sp_view_extended_apn_ambr = {.decode = decode_extended_apn_ambr,
                                                  .encode = encode_extended_apn_ambr};
const struct sp_kind sp_view_apn_ambr = {.decode = decode_apn_ambr, .encode = encode_apn_ambr};
const struct sp_kind sp_view_eps_qos = {.decode = decode_eps_qos, .encode = encode_eps_qos};
const struct sp_kind sp_view_extended_eps_qos = {.decode = decode_extended_eps_qos, .encode = encode_extended_eps_qos};
const struct sp_kind sp_view_tft = {.decode = decode_tft, .encode = sp_json_encode_tft};
