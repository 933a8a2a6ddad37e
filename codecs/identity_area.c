/* PLMN identities, tracking area identities and their lists. */
#include "identity.h"

enum {
    FILLER = 0xf,
};

/* TS 24.501 table 9.11.3.9.1 */
enum list_type {
    TACS_OF_ONE_PLMN = 0,
    CONSECUTIVE_TACS = 1,
    TAIS_OF_SEVERAL_PLMNS = 2,
    ALL_TAIS = 3, /* in a service area list only */
};

bool sp_plmn_equal(struct sp_plmn a, struct sp_plmn b)
{
    return a.mcc == b.mcc && a.mnc == b.mnc && a.mnc_digits == b.mnc_digits;
}

bool sp_tai_equal(struct sp_tai a, struct sp_tai b)
{
    return a.tac == b.tac && sp_plmn_equal(a.plmn, b.plmn);
}

static char *put_digits(char *to, unsigned value, unsigned base, size_t count)
{
    for (size_t i = count; i-- > 0; value /= base)
        to[i] = "0123456789abcdef"[value % base];
    return to + count;
}

char *sp_plmn_text(struct sp_plmn plmn, char text[SP_PLMN_TEXT_SIZE])
{
    const unsigned base = plmn.mnc_digits ? 10 : 16;
    *put_digits(put_digits(text, plmn.mcc, base, 3), plmn.mnc, base, plmn.mnc_digits == 2 ? 2 : 3) = '\0';
    return text;
}

static bool is_bcd(unsigned digits)
{
    return digits >> 8 <= 9 && (digits >> 4 & 0xf) <= 9 && (digits & 0xf) <= 9;
}

static uint16_t from_bcd(unsigned digits)
{
    return (uint16_t)((digits >> 8) * 100 + (digits >> 4 & 0xf) * 10 + (digits & 0xf));
}

static unsigned to_bcd(unsigned number)
{
    return (number / 100) << 8 | (number / 10 % 10) << 4 | number % 10;
}

struct sp_plmn sp_read_plmn(struct sp_reader *reader)
{
    const struct sp_octets octets = sp_read_octets(reader, 3, "PLMN identity");
    if (octets.length == 0)
        return (struct sp_plmn){0};

    const unsigned first = octets.data[0];
    const unsigned second = octets.data[1];
    const unsigned third = octets.data[2];
    const unsigned mcc = (first & 0xf) << 8 | (first & 0xf0) | (second & 0xf);
    const unsigned mnc = (third & 0xf) << 8 | (third & 0xf0) | second >> 4;
    if (is_bcd(mcc) && (mnc & 0xf) == FILLER && is_bcd(mnc >> 4))
        return (struct sp_plmn){from_bcd(mcc), from_bcd(mnc >> 4), 2};
    if (is_bcd(mcc) && is_bcd(mnc))
        return (struct sp_plmn){from_bcd(mcc), from_bcd(mnc), 3};
    return (struct sp_plmn){(uint16_t)mcc, (uint16_t)mnc, 0};
}

static bool can_be_written(struct sp_plmn plmn)
{
    if (plmn.mnc_digits == 0)
        return plmn.mcc <= 0xfff && plmn.mnc <= 0xfff;
    return plmn.mcc <= 999 && ((plmn.mnc_digits == 2 && plmn.mnc <= 99) || (plmn.mnc_digits == 3 && plmn.mnc <= 999));
}

void sp_write_plmn(struct sp_writer *writer, struct sp_plmn plmn)
{
    if (!can_be_written(plmn))
        sp_raise(writer->error, SP_BAD_VALUE, "PLMN identity", writer->length);

    const unsigned mcc = plmn.mnc_digits ? to_bcd(plmn.mcc) : plmn.mcc;
    unsigned mnc = plmn.mnc_digits ? to_bcd(plmn.mnc) : plmn.mnc;
    if (plmn.mnc_digits == 2)
        mnc = mnc << 4 | FILLER;
    const uint8_t octets[] = {
        (uint8_t)((mcc & 0xf0) | mcc >> 8),
        (uint8_t)((mnc & 0xf) << 4 | (mcc & 0xf)),
        (uint8_t)((mnc & 0xf0) | mnc >> 8),
    };
    sp_write_octets(writer, (struct sp_octets){octets, sizeof octets}, "PLMN identity");
}

static size_t tac_width(enum sp_system system)
{
    return system == SP_5GS ? 3 : 2;
}

static uint32_t read_tac(struct sp_reader *reader, enum sp_system system)
{
    return (uint32_t)sp_read_uint(reader, tac_width(system), "TAC");
}

struct sp_tai sp_read_tai(struct sp_reader *reader, enum sp_system system)
{
    const struct sp_plmn plmn = sp_read_plmn(reader);
    return (struct sp_tai){plmn, read_tac(reader, system)};
}

void sp_write_tai(struct sp_writer *writer, struct sp_tai tai, enum sp_system system)
{
    sp_write_plmn(writer, tai.plmn);
    sp_write_uint(writer, tai.tac, tac_width(system), "TAC");
}

static void read_partial_list(struct sp_reader *reader, enum sp_system system, struct sp_tai_list *list)
{
    const uint8_t head = sp_read_u8(reader, "Type of list");
    const unsigned type = head >> 5 & 3;
    if (type > TAIS_OF_SEVERAL_PLMNS)
        sp_raise(reader->error, SP_BAD_VALUE, "Type of list", reader->at - 1);

    const uint32_t tac_mask = (UINT32_C(1) << 8 * tac_width(system)) - 1;
    struct sp_tai tai = {0};
    for (unsigned i = 0; i <= (head & 0x1fU) && list->count < SP_MAX_TAIS; i++) {
        if (i == 0 || type == TAIS_OF_SEVERAL_PLMNS)
            tai = sp_read_tai(reader, system);
        else
            tai.tac = type == CONSECUTIVE_TACS ? (tai.tac + 1) & tac_mask : read_tac(reader, system);
        if (!sp_read_ok(reader))
            return;
        list->tais[list->count++] = tai;
    }
}

bool sp_tai_list_decode(struct sp_octets value, enum sp_system system, struct sp_tai_list *list, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(value, error);
    *list = (struct sp_tai_list){0};
    /* A UE stores the first 16 TAIs and ignores the octets after them. */
    do
        read_partial_list(&reader, system, list);
    while (sp_left(&reader) > 0 && list->count < SP_MAX_TAIS);
    return sp_read_ok(&reader);
}

bool sp_tai_list_encode(const struct sp_tai_list *list, enum sp_system system, struct sp_writer *writer)
{
    if (list->count == 0 || list->count > SP_MAX_TAIS)
        return sp_raise(writer->error, SP_BAD_VALUE, "Number of elements", writer->length);

    unsigned type = TACS_OF_ONE_PLMN;
    for (size_t i = 1; i < list->count; i++)
        if (!sp_plmn_equal(list->tais[i].plmn, list->tais[0].plmn))
            type = TAIS_OF_SEVERAL_PLMNS;

    sp_write_uint(writer, type << 5 | (list->count - 1U), 1, "Type of list");
    for (size_t i = 0; i < list->count; i++) {
        if (i == 0 || type == TAIS_OF_SEVERAL_PLMNS)
            sp_write_plmn(writer, list->tais[i].plmn);
        sp_write_uint(writer, list->tais[i].tac, tac_width(system), "TAC");
    }
    return sp_write_ok(writer);
}

bool sp_service_area_decode(struct sp_octets value, struct sp_service_area *area, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(value, error);
    *area = (struct sp_service_area){.non_allowed = value.length && value.data[0] >> 7};
    do {
        struct sp_reader ahead = reader;
        const uint8_t head = sp_read_u8(&ahead, "Type of list");
        if ((head >> 5 & 3) == ALL_TAIS) {
            *area = (struct sp_service_area){.non_allowed = true};
            sp_read_octets(&ahead, 3, "PLMN identity");
            break;
        }
        if (head >> 7 != area->non_allowed)
            sp_raise(error, SP_BAD_VALUE, "Allowed type", reader.at);
        read_partial_list(&reader, SP_5GS, &area->list);
    } while (sp_read_ok(&reader) && sp_left(&reader) > 0 && area->list.count < SP_MAX_TAIS);
    return sp_read_ok(&reader);
}

bool sp_service_area_allows(const struct sp_service_area *area, struct sp_tai tai)
{
    for (size_t i = 0; i < area->list.count; i++)
        if (sp_tai_equal(area->list.tais[i], tai))
            return !area->non_allowed;
    return area->non_allowed;
}
