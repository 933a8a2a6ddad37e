#include "runner/dissect/ap_restrictions.h"

#include "codecs/ap_pdu.h"

enum {
    NGAP_LIST = 36,
    NGAP_CORE_TYPE_FOR_SERVING = 161,
    S1AP_LIST = 41,
    S1AP_CORE_TYPES = 282,
    S1AP_NR_IN_5GS = 287,

    MOST_PLMNS = 16,
    MOST_FORBIDDEN_AREAS = 4096,
    MOST_SERVICE_AREAS = 16,
    E_UTRA = 0x80,
};

static const char name[] = "restriction list";

/* An item of a list that has a PLMN first. */
struct item {
    struct sp_plmn plmn;
    uint64_t preamble; /* the extension bit, a bit for each optional field, and one for iE-Extensions */
    size_t optionals;
};

static struct item begin_item(struct sp_per_reader *reader, size_t optionals)
{
    const uint64_t preamble = sp_per_read_bits(reader, optionals + 2, name);
    return (struct item){sp_ap_read_plmn(reader), preamble, optionals};
}

static bool has_field(struct item item, size_t index)
{
    return item.preamble >> (item.optionals - index) & 1;
}

static struct sp_ap_fields end_item(struct sp_per_reader *reader, struct item item)
{
    const struct sp_ap_fields extensions = sp_ap_read_extensions(reader, item.preamble & 1);
    sp_per_read_additions(reader, item.preamble >> (item.optionals + 1));
    return extensions;
}

static size_t read_count(struct sp_per_reader *reader, size_t most)
{
    return sp_per_read_length(reader, 1, most, name);
}

static void skip_codes(struct sp_per_reader *reader, size_t most, size_t bits)
{
    for (size_t count = read_count(reader, most); count && sp_per_read_ok(reader); count--)
        sp_per_read_fixed(reader, bits, name);
}

static void skip_forbidden_areas(struct sp_per_reader *reader, size_t bits)
{
    for (size_t count = read_count(reader, MOST_PLMNS); count; count--) {
        const struct item item = begin_item(reader, 0);
        skip_codes(reader, MOST_FORBIDDEN_AREAS, bits);
        end_item(reader, item);
    }
}

static void skip_service_areas(struct sp_per_reader *reader)
{
    for (size_t count = read_count(reader, MOST_PLMNS); count; count--) {
        const struct item item = begin_item(reader, 2);
        for (size_t i = 0; i < item.optionals; i++)
            if (has_field(item, i))
                skip_codes(reader, MOST_SERVICE_AREAS, 24);
        end_item(reader, item);
    }
}

static bool forbids_e_utra(struct sp_per_reader *reader, struct sp_plmn serving)
{
    bool forbidden = false;
    for (size_t count = read_count(reader, MOST_PLMNS); count; count--) {
        const struct item item = begin_item(reader, 0);
        const bool longer = sp_per_read_bit(reader, name);
        const struct sp_bits rats = sp_per_read_bit_string(reader, longer ? 0 : 8, longer ? SP_PER_UNBOUNDED : 8, name);
        forbidden |= sp_plmn_equal(item.plmn, serving) && rats.count >= 8 && sp_bits_value(rats, 0, 8) & E_UTRA;
        end_item(reader, item);
    }
    return forbidden;
}

static bool forbids_5gc(struct sp_bits value, struct sp_plmn serving, struct sp_error *error)
{
    struct sp_per_reader reader = sp_per_reader_of(value, SP_PER_ALIGNED, error);
    bool forbidden = false;
    for (size_t count = read_count(&reader, MOST_PLMNS); count; count--) {
        const struct item item = begin_item(&reader, 0);
        forbidden |= sp_per_read_index(&reader, 1, SP_PER_EXTENSIBLE, name) == 0 && sp_plmn_equal(item.plmn, serving);
        end_item(&reader, item);
    }
    return forbidden;
}

static void read_ngap(struct sp_per_reader *reader, struct item list, struct sp_ap_restrictions *restrictions)
{
    restrictions->other_rat = has_field(list, 1) && forbids_e_utra(reader, list.plmn);
    if (has_field(list, 2))
        skip_forbidden_areas(reader, 24);
    if (has_field(list, 3))
        skip_service_areas(reader);
    struct sp_ap_field field;
    restrictions->other_core = sp_ap_find(end_item(reader, list), NGAP_CORE_TYPE_FOR_SERVING, &field);
}

static void read_s1ap(struct sp_per_reader *reader, struct item list, struct sp_ap_restrictions *restrictions)
{
    for (size_t tracking_then_location = 1; tracking_then_location <= 2; tracking_then_location++)
        if (has_field(list, tracking_then_location))
            skip_forbidden_areas(reader, 16);
    if (has_field(list, 3))
        sp_per_read_index(reader, 4, SP_PER_EXTENSIBLE, name);
    const struct sp_ap_fields extensions = end_item(reader, list);
    struct sp_ap_field field;
    restrictions->other_rat = sp_ap_find(extensions, S1AP_NR_IN_5GS, &field);
    restrictions->other_core =
        sp_ap_find(extensions, S1AP_CORE_TYPES, &field) && forbids_5gc(field.value, list.plmn, reader->error);
}

void sp_read_restrictions(struct sp_octets pdu, struct sp_ap *ap)
{
    const uint16_t id = ap->system == SP_5GS ? NGAP_LIST : S1AP_LIST;
    if (!sp_ap_has_ie(ap, id))
        return;
    struct sp_error error = {0};
    struct sp_ap_pdu frame;
    struct sp_ap_field field;
    ap->restrictions.present = ap->restrictions.unreadable = true;
    if (!sp_ap_pdu_decode(pdu, &frame, &error) || !sp_ap_find(frame.ies, id, &field))
        return;

    struct sp_per_reader reader = sp_per_reader_of(field.value, SP_PER_ALIGNED, &error);
    const struct item list = begin_item(&reader, 4);
    if (has_field(list, 0))
        skip_codes(&reader, MOST_PLMNS - 1, 24);
    (ap->system == SP_5GS ? read_ngap : read_s1ap)(&reader, list, &ap->restrictions);
    ap->restrictions.unreadable = !sp_per_read_ok(&reader);
}
