#include "nas_values.h"

/* TS 24.501 table 9.11.3.39.1 */
static const struct {
    uint8_t iei;
    enum sp_ie_id id;
} optional_ies[] = {
    {0x12, SP_IE_PDU_SESSION_ID},
    {0x24, SP_IE_ADDITIONAL_INFORMATION},
    {0x58, SP_IE_5GMM_CAUSE},
    {0x37, SP_IE_BACK_OFF_TIMER_VALUE},
    {0x59, SP_IE_OLD_PDU_SESSION_ID},
    {0x80, SP_IE_REQUEST_TYPE},
    {0x22, SP_IE_S_NSSAI},
    {0x25, SP_IE_DNN},
    {0xf0, SP_IE_RELEASE_ASSISTANCE_INDICATION},
    {0xa0, SP_IE_MA_PDU_SESSION_INFORMATION},
};

static const char entry_field[] = "Payload container entry";

static enum sp_ie_id id_of(uint8_t iei)
{
    for (size_t i = 0; i < sizeof optional_ies / sizeof *optional_ies; i++)
        if (optional_ies[i].iei == iei)
            return optional_ies[i].id;
    return SP_IE_UNKNOWN;
}

static bool read_entry(struct sp_reader *container, struct sp_payload *payload)
{
    struct sp_reader entry = sp_read_nested(container, 2, entry_field);
    const uint8_t head = sp_read_u8(&entry, "Payload container type");
    *payload = (struct sp_payload){.type = head & 0xf, .ie_count = head >> 4};
    for (size_t i = 0; i < payload->ie_count; i++) {
        struct sp_payload_ie *ie = &payload->ies[i];
        ie->iei = sp_read_u8(&entry, "Type of optional IE");
        ie->id = id_of(ie->iei);
        struct sp_reader value = sp_read_nested(&entry, 1, sp_ie_name(ie->id));
        ie->value = sp_read_rest(&value);
    }
    payload->contents = sp_read_rest(&entry);
    return sp_read_ok(&entry);
}

bool sp_payloads_decode(struct sp_octets value, struct sp_payload *payloads, size_t capacity, size_t *count,
                        struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(value, error);
    const size_t announced = sp_read_u8(&reader, "Number of entries");
    for (*count = 0; *count < announced; ++*count) {
        if (*count == capacity)
            return sp_raise(error, SP_NO_SPACE, entry_field, reader.at);
        if (!read_entry(&reader, &payloads[*count]))
            return false;
    }
    return sp_read_end(&reader, entry_field);
}

static void write_entry(struct sp_writer *writer, const struct sp_payload *payload)
{
    const struct sp_length_mark length = sp_write_length_begin(writer, 2, entry_field);
    if ((unsigned)payload->type > 0xf)
        sp_raise(writer->error, SP_BAD_VALUE, "Payload container type", writer->length);
    sp_write_uint(writer, (unsigned)payload->ie_count << 4 | payload->type, 1, "Number of optional IEs");
    for (size_t i = 0; i < payload->ie_count && sp_write_ok(writer); i++) {
        sp_write_uint(writer, payload->ies[i].iei, 1, "Type of optional IE");
        const struct sp_length_mark ie_length = sp_write_length_begin(writer, 1, "Value of optional IE");
        sp_write_octets(writer, payload->ies[i].value, "Value of optional IE");
        sp_write_length_end(writer, ie_length);
    }
    sp_write_octets(writer, payload->contents, "Payload container entry contents");
    sp_write_length_end(writer, length);
}

bool sp_payloads_encode(const struct sp_payload *payloads, size_t count, struct sp_writer *writer)
{
    sp_write_uint(writer, count, 1, "Number of entries");
    for (size_t i = 0; i < count; i++)
        write_entry(writer, &payloads[i]);
    return sp_write_ok(writer);
}

const struct sp_payload_ie *sp_payload_find(const struct sp_payload *payload, enum sp_ie_id id)
{
    for (size_t i = 0; i < payload->ie_count; i++)
        if (payload->ies[i].id == id)
            return &payload->ies[i];
    return NULL;
}
