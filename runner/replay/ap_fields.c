#include "runner/replay/ap_fields.h"

enum {
    NGAP_SESSIONS_TO_MODIFY = 64,
    NGAP_SESSIONS_OF_CONTEXT = 71,
    NGAP_SESSIONS_TO_SET_UP = 74,
    S1AP_E_RABS_TO_SET_UP = 16,
    S1AP_E_RABS_OF_CONTEXT = 24,
    S1AP_E_RABS_SET_UP = 28,
    S1AP_E_RABS_TO_MODIFY = 30,
    S1AP_E_RABS_MODIFIED = 31,
    S1AP_E_RABS_SET_UP_IN_CONTEXT = 51,
    S1AP_E_RABS_RELEASED = 69,
    MOST_ITEMS = 256,
};

const struct sp_ap_layout *sp_ap_layout(enum sp_system system)
{
    static const struct sp_ap_layout layouts[] = {
        [SP_5GS] = {.core_id = 10,
                    .source_core_id = 100,
                    .ran_id = 85,
                    .id_pair = 114,
                    .nas = 38,
                    .s_tmsi = 26,
                    .paging_identity = 115,
                    .largest_core_id = (UINT64_C(1) << 40) - 1,
                    .largest_ran_id = UINT32_MAX,
                    .context_setup = 14,
                    .uplink_transport = 46,
                    .paging = 24},
        [SP_EPS] = {.core_id = 0,
                    .source_core_id = 88,
                    .ran_id = 8,
                    .id_pair = 99,
                    .nas = 26,
                    .s_tmsi = 96,
                    .paging_identity = 43,
                    .largest_core_id = UINT32_MAX,
                    .largest_ran_id = 0xffffff,
                    .context_setup = 9,
                    .uplink_transport = 13,
                    .paging = 10},
    };
    return &layouts[system];
}

bool sp_ap_frame_leniently(struct sp_octets octets, struct sp_ap_pdu *pdu)
{
    struct sp_error error = {0};
    struct sp_per_reader reader = sp_per_reader_of(sp_bits_of(octets), SP_PER_ALIGNED, &error);
    sp_per_read_bits(&reader, 24, "type, procedure and criticality");
    sp_per_read_open(&reader, "message");
    return sp_per_read_ok(&reader) && sp_ap_pdu_decode((struct sp_octets){octets.data, reader.at / 8}, pdu, &error);
}

uint16_t sp_ap_message_of(const struct sp_ap_pdu *pdu)
{
    return (uint16_t)(pdu->type << 8 | pdu->procedure);
}

/* Two bits choose between the pair and the core's id alone: NGAP has three alternatives, S1AP two and a marker. */
enum {
    CHOICE_BITS = 2
};

void sp_ap_read_ids(enum sp_system system, struct sp_ap_field field, struct sp_ap_ids *ids)
{
    const struct sp_ap_layout *layout = sp_ap_layout(system);
    struct sp_error error = {0};
    struct sp_per_reader reader = sp_per_reader_of(field.value, SP_PER_ALIGNED, &error);
    const bool pair = field.id == layout->id_pair && sp_per_read_bits(&reader, CHOICE_BITS, "ids") == 0;
    sp_per_read_bits(&reader, pair ? 2 : 0, "pair");
    if (field.id == layout->core_id || field.id == layout->source_core_id || field.id == layout->id_pair) {
        ids->core = sp_per_read_integer(&reader, 0, layout->largest_core_id, "core id");
        ids->has_core = sp_per_read_ok(&reader);
    }
    if (field.id == layout->ran_id || pair) {
        ids->ran = sp_per_read_integer(&reader, 0, layout->largest_ran_id, "RAN id");
        ids->has_ran = sp_per_read_ok(&reader);
    }
}

struct sp_ap_ids sp_ap_ids_in(enum sp_system system, const struct sp_ap_pdu *pdu)
{
    struct sp_ap_ids ids = {0};
    struct sp_ap_fields fields = pdu->ies;
    for (struct sp_ap_field field; sp_ap_next(&fields, &field);)
        sp_ap_read_ids(system, field, &ids);
    return ids;
}

void sp_ap_write_ids(enum sp_system system, uint16_t id, struct sp_ap_ids ids, struct sp_per_writer *writer)
{
    const struct sp_ap_layout *layout = sp_ap_layout(system);
    if (id == layout->id_pair) {
        sp_per_write_bits(writer, !ids.has_ran, CHOICE_BITS, "ids");
        sp_per_write_bits(writer, 0, ids.has_ran ? 2 : 0, "pair");
    }
    if (ids.has_core)
        sp_per_write_integer(writer, ids.core, 0, layout->largest_core_id, "core id");
    if (ids.has_ran)
        sp_per_write_integer(writer, ids.ran, 0, layout->largest_ran_id, "RAN id");
}

static void take_nas(struct sp_per_reader *reader, GArray *found)
{
    const struct sp_bits bits = sp_per_read_octet_string(reader, 0, SP_PER_UNBOUNDED, "NAS-PDU");
    if (!sp_per_read_ok(reader) || !bits.count)
        return;
    const struct sp_octets pdu = sp_bits_octets(bits);
    g_array_append_val(found, pdu);
}

/* The start of an extensible SEQUENCE whose last optional field is iE-Extensions. */
struct preamble {
    bool extended;
    bool has_optional; /* the one other optional field */
    bool has_extensions;
};

static struct preamble read_preamble(struct sp_per_reader *reader, bool with_optional)
{
    struct preamble preamble = {.extended = sp_per_read_bit(reader, "extension")};
    preamble.has_optional = with_optional && sp_per_read_bit(reader, "presence");
    preamble.has_extensions = sp_per_read_bit(reader, "presence");
    return preamble;
}

static void skip_ending(struct sp_per_reader *reader, struct preamble preamble)
{
    sp_ap_read_extensions(reader, preamble.has_extensions);
    sp_per_read_additions(reader, preamble.extended);
}

static void read_session(struct sp_per_reader *reader, bool has_slice, GArray *found)
{
    const struct preamble session = read_preamble(reader, true);
    sp_per_read_integer(reader, 0, UINT8_MAX, "PDUSessionID");
    if (session.has_optional)
        take_nas(reader, found);
    if (has_slice) {
        const struct preamble slice = read_preamble(reader, true);
        sp_per_read_fixed(reader, 8, "SST");
        if (slice.has_optional)
            sp_per_read_fixed(reader, 24, "SD");
        skip_ending(reader, slice);
    }
    sp_per_read_octet_string(reader, 0, SP_PER_UNBOUNDED, "transfer");
    skip_ending(reader, session);
}

static void skip_e_rab_qos(struct sp_per_reader *reader)
{
    const struct preamble qos = read_preamble(reader, true);
    sp_per_read_integer(reader, 0, UINT8_MAX, "QCI");
    const struct preamble arp = read_preamble(reader, false);
    sp_per_read_bits(reader, 6, "AllocationAndRetentionPriority");
    skip_ending(reader, arp);
    if (qos.has_optional) {
        const struct preamble gbr = read_preamble(reader, false);
        for (int i = 0; i < 4; i++)
            sp_per_read_integer(reader, 0, UINT64_C(10000000000), "BitRate");
        skip_ending(reader, gbr);
    }
    skip_ending(reader, qos);
}

static void read_e_rab(struct sp_per_reader *list, uint16_t id, GArray *found)
{
    struct sp_per_reader reader = sp_per_reader_of(sp_ap_read_field(list).value, SP_PER_ALIGNED, list->error);
    const struct preamble item = read_preamble(&reader, id == S1AP_E_RABS_OF_CONTEXT);
    sp_per_read_extensible_integer(&reader, 0, 15, "E-RAB-ID");
    skip_e_rab_qos(&reader);
    if (id != S1AP_E_RABS_TO_MODIFY) {
        sp_per_read_bit(&reader, "TransportLayerAddress");
        sp_per_read_bit_string(&reader, 1, 160, "TransportLayerAddress");
        sp_per_read_fixed(&reader, 32, "GTP-TEID");
    }
    if (id != S1AP_E_RABS_OF_CONTEXT || item.has_optional)
        take_nas(&reader, found);
}

void sp_ap_find_nas(enum sp_system system, struct sp_ap_field field, GArray *found)
{
    struct sp_error error = {0};
    struct sp_per_reader reader = sp_per_reader_of(field.value, SP_PER_ALIGNED, &error);
    const uint16_t id = field.id;
    if (id == sp_ap_layout(system)->nas)
        take_nas(&reader, found);
    const bool is_list =
        system == SP_5GS
            ? id == NGAP_SESSIONS_TO_SET_UP || id == NGAP_SESSIONS_OF_CONTEXT || id == NGAP_SESSIONS_TO_MODIFY
            : id == S1AP_E_RABS_TO_SET_UP || id == S1AP_E_RABS_OF_CONTEXT || id == S1AP_E_RABS_TO_MODIFY;
    size_t count = is_list ? sp_per_read_length(&reader, 1, MOST_ITEMS, "list") : 0;
    for (; count && sp_per_read_ok(&reader); count--) {
        if (system == SP_5GS)
            read_session(&reader, id != NGAP_SESSIONS_TO_MODIFY, found);
        else
            read_e_rab(&reader, id, found);
    }
}

void sp_ap_map_e_rabs(struct sp_ap_field field, const uint8_t ebis[16])
{
    struct sp_error error = {0};
    struct sp_per_reader reader = sp_per_reader_of(field.value, SP_PER_ALIGNED, &error);
    const bool is_list = field.id == S1AP_E_RABS_SET_UP || field.id == S1AP_E_RABS_SET_UP_IN_CONTEXT ||
                         field.id == S1AP_E_RABS_MODIFIED || field.id == S1AP_E_RABS_RELEASED;
    for (size_t count = is_list ? sp_per_read_length(&reader, 1, MOST_ITEMS, "list") : 0; count; count--) {
        const struct sp_bits item = sp_ap_read_field(&reader).value;
        if (!sp_per_read_ok(&reader) || !item.count)
            return;
        /* The id's four bits follow two of the SEQUENCE and its own extension bit. */
        uint8_t *first = (uint8_t *)sp_bits_octets(item).data;
        *first = (uint8_t)((*first & 0xe1) | ebis[*first >> 1 & 0x0f] << 1);
    }
}
