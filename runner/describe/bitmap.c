#include "codecs/bitmap.h"
#include "runner/describe/nas_values.h"

enum {
    MAX_ID = 15,
    MAX_SPARE_OCTETS = 30,
};

static json_t *decode(struct sp_octets input, const char *key, struct sp_error *error)
{
    struct sp_bitmap bitmap;
    if (!sp_bitmap_decode(input, &bitmap, error))
        return NULL;

    json_t *value = json_object();
    json_t *ids = sp_json_put_array(value, key);
    for (unsigned id = 1; id <= MAX_ID; id++)
        if (bitmap.ids >> id & 1)
            sp_json_put_uint(ids, NULL, id);
    if (bitmap.ids & 1)
        sp_json_put_bool(value, "spare_bit", true);
    if (bitmap.spare.length > 0)
        sp_json_put_hex(value, "spare_octets", bitmap.spare);
    return value;
}

static void encode(struct sp_json value, const char *key, struct sp_writer *writer)
{
    struct sp_bitmap bitmap = {.ids = sp_json_optional_bool(sp_json_get(value, "spare_bit"))};
    const struct sp_json ids = sp_json_get(value, key);
    for (size_t i = 0, count = sp_json_count(ids, 0, MAX_ID); i < count; i++)
        bitmap.ids |= (uint16_t)(1U << sp_json_uint(sp_json_item(ids, i), 1, MAX_ID));
    if (sp_json_has(value, "spare_octets"))
        bitmap.spare = sp_json_hex(sp_json_get(value, "spare_octets"), 0, MAX_SPARE_OCTETS);
    sp_bitmap_encode(&bitmap, writer);
}

static json_t *decode_psis(struct sp_octets input, struct sp_error *error)
{
    return decode(input, "psis", error);
}

static void encode_psis(struct sp_json value, struct sp_writer *writer)
{
    encode(value, "psis", writer);
}

static json_t *decode_ebis(struct sp_octets input, struct sp_error *error)
{
    return decode(input, "ebis", error);
}

static void encode_ebis(struct sp_json value, struct sp_writer *writer)
{
    encode(value, "ebis", writer);
}

const struct sp_kind sp_kind_allowed_pdu_session_status = {
    .name = "allowed-pdu-session-status",
    .summary = "Allowed PDU session status, TS 24.501 9.11.3.13",
    .decode = decode_psis,
    .encode = encode_psis,
};

const struct sp_kind sp_view_ebi_bitmap = {.decode = decode_ebis, .encode = encode_ebis};
