/* The three mobile identity IEs. They share their layouts, and number the types of identity differently. */
#include "identity.h"

#include <string.h>

enum {
    TYPE_MASK = 0x07,
    ODD_DIGITS = 0x08,
    MAURI = 0x08,
    FILLER = 0xf,
    MAX_IMSI_DIGITS = 15,
    IMEI_DIGITS = 15,
    IMEISV_DIGITS = 16,
    MAC_ADDRESS_LENGTH = 6,
    EUI_64_LENGTH = 8,
    NULL_SCHEME = 0,
    RESERVED = -1,
};

struct coding {
    int types[TYPE_MASK + 1]; /* an enum sp_identity_type or RESERVED, by the value of "Type of identity" */
    size_t s_tmsi_node_width;
    size_t no_identity_padding;
};

static const struct coding coding_5gs = {
    .types = {SP_NO_IDENTITY, SP_SUCI, SP_GUTI, SP_IMEI, SP_S_TMSI, SP_IMEISV, SP_MAC_ADDRESS, SP_EUI_64},
    .s_tmsi_node_width = 2,
};

static const struct coding coding_eps = {
    .types = {RESERVED, SP_IMSI, RESERVED, SP_IMEI, RESERVED, RESERVED, SP_GUTI, RESERVED},
};

/* Type 5, the TMGI, is not used in EPS NAS. "No identity" has three octets in the EMM identification procedure. */
static const struct coding coding_24008 = {
    .types = {SP_NO_IDENTITY, SP_IMSI, SP_IMEI, SP_IMEISV, SP_S_TMSI, RESERVED, RESERVED, RESERVED},
    .no_identity_padding = 2,
};

static const char type_field[] = "Type of identity";
static const char digits_field[] = "Identity digits";

bool sp_guti_equal(struct sp_guti a, struct sp_guti b)
{
    return a.tmsi == b.tmsi && a.node == b.node && sp_plmn_equal(a.plmn, b.plmn);
}

uint64_t sp_s_tmsi_of(struct sp_guti guti, enum sp_system system)
{
    return (uint64_t)(guti.node & (system == SP_5GS ? 0xffffU : 0xffU)) << 32 | guti.tmsi;
}

static bool is_digit_count_of(enum sp_identity_type type, size_t count)
{
    if (type == SP_IMEI)
        return count == IMEI_DIGITS;
    if (type == SP_IMEISV)
        return count == IMEISV_DIGITS;
    return count > 0 && count <= MAX_IMSI_DIGITS;
}

bool sp_supi_format_is_nai(uint8_t supi_format)
{
    return supi_format >= 1 && supi_format <= 3;
}

/*
 * Appends the BCD digits from half octet `first` to the end of the input, where a filler may stand. The low half of an
 * octet comes first.
 */
static void read_digits(struct sp_reader *reader, size_t first, struct sp_identity *identity)
{
    size_t count = strlen(identity->digits);
    const size_t end = 2 * reader->end;
    for (size_t i = first; i < end && sp_read_ok(reader); i++) {
        const unsigned digit = (unsigned)reader->origin[i / 2] >> (i % 2 * 4) & 0xf;
        if (digit == FILLER && i + 1 == end)
            break;
        if (digit > 9)
            sp_raise(reader->error, SP_BAD_VALUE, digits_field, i / 2);
        else if (count == SP_DIGITS_SIZE - 1)
            sp_raise(reader->error, SP_BAD_LENGTH, digits_field, i / 2);
        else
            identity->digits[count++] = (char)('0' + digit);
    }
    if (!is_digit_count_of(identity->type, count))
        sp_raise(reader->error, SP_BAD_LENGTH, digits_field, reader->end - 1);
}

static void read_suci(struct sp_reader *reader, uint8_t head, struct sp_identity *identity)
{
    identity->supi_format = head >> 4 & 7;
    if (!sp_supi_format_is_nai(identity->supi_format)) {
        identity->guti.plmn = sp_read_plmn(reader);
        identity->routing_indicator = sp_read_u16(reader, "Routing indicator");
        identity->protection_scheme = sp_read_u8(reader, "Protection scheme identifier") & 0xf;
        identity->public_key_id = sp_read_u8(reader, "Home network public key identifier");
    }
    const size_t output_at = reader->at;
    identity->octets = sp_read_rest(reader);
    if (identity->octets.length == 0)
        sp_raise(reader->error, SP_TRUNCATED,
                 sp_supi_format_is_nai(identity->supi_format) ? "SUCI NAI" : "Scheme output", output_at);
    if (!sp_read_ok(reader) || sp_supi_format_is_nai(identity->supi_format) ||
        identity->protection_scheme != NULL_SCHEME)
        return;

    if (identity->guti.plmn.mnc_digits == 0) {
        sp_raise(reader->error, SP_BAD_VALUE, "PLMN identity", 1);
        return;
    }
    sp_plmn_text(identity->guti.plmn, identity->digits);
    read_digits(reader, 2 * output_at, identity);
}

static bool decode(const struct coding *coding, struct sp_octets value, struct sp_identity *identity,
                   struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(value, error);
    *identity = (struct sp_identity){0};
    const uint8_t head = sp_read_u8(&reader, type_field);
    if (!sp_read_ok(&reader) || coding->types[head & TYPE_MASK] == RESERVED)
        return sp_raise(error, SP_BAD_VALUE, type_field, 0);

    identity->type = (enum sp_identity_type)coding->types[head & TYPE_MASK];
    switch (identity->type) {
    case SP_NO_IDENTITY:
        break;
    case SP_SUCI:
        read_suci(&reader, head, identity);
        break;
    case SP_IMSI:
    case SP_IMEI:
    case SP_IMEISV:
        read_digits(&reader, 1, identity);
        if ((strlen(identity->digits) % 2 == 1) != ((head & ODD_DIGITS) != 0))
            sp_raise(error, SP_BAD_VALUE, "Odd/even indication", 0);
        break;
    case SP_GUTI:
        identity->guti.plmn = sp_read_plmn(&reader);
        identity->guti.node = (uint32_t)sp_read_uint(&reader, 3, "AMF or MME identifier");
        identity->guti.tmsi = sp_read_u32(&reader, "TMSI");
        break;
    case SP_S_TMSI:
        identity->guti.node = (uint32_t)sp_read_uint(&reader, coding->s_tmsi_node_width, "AMF set ID and pointer");
        identity->guti.tmsi = sp_read_u32(&reader, "TMSI");
        break;
    case SP_MAC_ADDRESS:
        identity->mac_address_restricted = head & MAURI;
        identity->octets = sp_read_octets(&reader, MAC_ADDRESS_LENGTH, "MAC address");
        break;
    case SP_EUI_64:
        identity->octets = sp_read_octets(&reader, EUI_64_LENGTH, "EUI-64");
        break;
    }
    return sp_read_ok(&reader);
}

/* How many digits the identity has; 0, and a fault, if they are not those of its type. */
static size_t checked_digit_count(const struct sp_identity *identity, struct sp_writer *writer)
{
    size_t count = 0;
    for (; count < SP_DIGITS_SIZE && identity->digits[count] != '\0'; count++)
        if (identity->digits[count] < '0' || identity->digits[count] > '9')
            sp_raise(writer->error, SP_BAD_VALUE, digits_field, writer->length);
    if (!is_digit_count_of(identity->type, count))
        sp_raise(writer->error, SP_BAD_LENGTH, digits_field, writer->length);
    return sp_write_ok(writer) ? count : 0;
}

static void write_digit_pairs(struct sp_writer *writer, const char *digits, size_t first, size_t count)
{
    for (size_t i = first; i < count; i += 2) {
        const unsigned high = i + 1 < count ? (unsigned)(digits[i + 1] - '0') : FILLER;
        sp_write_uint(writer, high << 4 | (unsigned)(digits[i] - '0'), 1, digits_field);
    }
}

static void write_digits(struct sp_writer *writer, unsigned code, const struct sp_identity *identity)
{
    const size_t count = checked_digit_count(identity, writer);
    const unsigned first = (unsigned)(identity->digits[0] - '0');
    sp_write_uint(writer, first << 4 | (count % 2 ? ODD_DIGITS : 0) | code, 1, type_field);
    write_digit_pairs(writer, identity->digits, 1, count);
}

static void write_msin(struct sp_writer *writer, const struct sp_identity *identity)
{
    char plmn[SP_PLMN_TEXT_SIZE];
    const size_t plmn_digits = strlen(sp_plmn_text(identity->guti.plmn, plmn));
    const size_t count = checked_digit_count(identity, writer);
    if (count <= plmn_digits || memcmp(identity->digits, plmn, plmn_digits) != 0)
        sp_raise(writer->error, SP_BAD_VALUE, digits_field, writer->length);
    write_digit_pairs(writer, identity->digits, plmn_digits, count);
}

static void write_suci(struct sp_writer *writer, unsigned code, const struct sp_identity *identity)
{
    if (identity->supi_format > 7)
        sp_raise(writer->error, SP_BAD_VALUE, "SUPI format", writer->length);
    sp_write_uint(writer, (unsigned)identity->supi_format << 4 | code, 1, type_field);
    if (sp_supi_format_is_nai(identity->supi_format)) {
        sp_write_octets(writer, identity->octets, "SUCI NAI");
        return;
    }
    sp_write_plmn(writer, identity->guti.plmn);
    sp_write_uint(writer, identity->routing_indicator, 2, "Routing indicator");
    if (identity->protection_scheme > 0xf)
        sp_raise(writer->error, SP_BAD_VALUE, "Protection scheme identifier", writer->length);
    sp_write_uint(writer, identity->protection_scheme, 1, "Protection scheme identifier");
    sp_write_uint(writer, identity->public_key_id, 1, "Home network public key identifier");
    if (identity->protection_scheme == NULL_SCHEME && identity->digits[0] != '\0')
        write_msin(writer, identity);
    else
        sp_write_octets(writer, identity->octets, "Scheme output");
}

static void write_address(struct sp_writer *writer, unsigned head, struct sp_octets address, size_t length,
                          const char *field)
{
    sp_write_uint(writer, head, 1, type_field);
    if (address.length != length)
        sp_raise(writer->error, SP_BAD_LENGTH, field, writer->length);
    sp_write_octets(writer, address, field);
}

static bool encode(const struct coding *coding, const struct sp_identity *identity, struct sp_writer *writer)
{
    unsigned code = 0;
    while (code <= TYPE_MASK && coding->types[code] != (int)identity->type)
        code++;
    if (code > TYPE_MASK)
        return sp_raise(writer->error, SP_BAD_VALUE, type_field, writer->length);

    switch (identity->type) {
    case SP_NO_IDENTITY:
        sp_write_uint(writer, 0, 1 + coding->no_identity_padding, type_field);
        break;
    case SP_SUCI:
        write_suci(writer, code, identity);
        break;
    case SP_IMSI:
    case SP_IMEI:
    case SP_IMEISV:
        write_digits(writer, code, identity);
        break;
    case SP_GUTI:
        sp_write_uint(writer, FILLER << 4 | code, 1, type_field);
        sp_write_plmn(writer, identity->guti.plmn);
        sp_write_uint(writer, identity->guti.node, 3, "AMF or MME identifier");
        sp_write_uint(writer, identity->guti.tmsi, 4, "TMSI");
        break;
    case SP_S_TMSI:
        sp_write_uint(writer, FILLER << 4 | code, 1, type_field);
        if (coding->s_tmsi_node_width > 0)
            sp_write_uint(writer, identity->guti.node & 0xffffU, coding->s_tmsi_node_width, "AMF set ID and pointer");
        sp_write_uint(writer, identity->guti.tmsi, 4, "TMSI");
        break;
    case SP_MAC_ADDRESS:
        write_address(writer, (identity->mac_address_restricted ? MAURI : 0) | code, identity->octets,
                      MAC_ADDRESS_LENGTH, "MAC address");
        break;
    case SP_EUI_64:
        write_address(writer, code, identity->octets, EUI_64_LENGTH, "EUI-64");
        break;
    }
    return sp_write_ok(writer);
}

bool sp_5gs_identity_decode(struct sp_octets value, struct sp_identity *identity, struct sp_error *error)
{
    return decode(&coding_5gs, value, identity, error);
}

bool sp_5gs_identity_encode(const struct sp_identity *identity, struct sp_writer *writer)
{
    return encode(&coding_5gs, identity, writer);
}

bool sp_eps_identity_decode(struct sp_octets value, struct sp_identity *identity, struct sp_error *error)
{
    return decode(&coding_eps, value, identity, error);
}

bool sp_eps_identity_encode(const struct sp_identity *identity, struct sp_writer *writer)
{
    return encode(&coding_eps, identity, writer);
}

bool sp_mobile_identity_decode(struct sp_octets value, struct sp_identity *identity, struct sp_error *error)
{
    return decode(&coding_24008, value, identity, error);
}

bool sp_mobile_identity_encode(const struct sp_identity *identity, struct sp_writer *writer)
{
    return encode(&coding_24008, identity, writer);
}
