#include "runner/replay/gtp_edit.h"

#include "runner/capture/frame.h"
#include "runner/message/gtpv2.h"

/* TS 29.274 table 8.1-1 */
enum {
    CAUSE = 2,
    EBI = 73,
    PAA = 79,
    F_TEID = 87,
    BEARER_CONTEXT = 93,
    PDN_CONNECTION = 109,
};

enum {
    VERSION_2 = 0x40,
    HAS_TEID = 0x08,
    FTEID_HEAD = 5, /* the flags with the interface type, and the TEID */
    DEEPEST = 2,    /* a Bearer Context in a PDN Connection */
};

struct element {
    uint8_t type;
    uint8_t instance;
    struct sp_octets value;
};

struct edit {
    const struct sp_stage *stage;
    GHashTable *assignments;
    const struct sp_link *link;
    struct sp_writer *out;
};

bool sp_gtp_header_read(struct sp_octets octets, struct sp_gtp_header *header)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(octets, &error);
    const uint8_t flags = sp_read_u8(&reader, "version");
    *header = (struct sp_gtp_header){.has_teid = flags & HAS_TEID, .type = sp_read_u8(&reader, "message type")};
    struct sp_reader body = sp_read_nested(&reader, 2, "message length");
    header->teid = header->has_teid ? sp_read_u32(&body, "TEID") : 0;
    header->sequence = sp_read_u32(&body, "sequence number") >> 8;
    header->ies = sp_read_rest(&body);
    header->length = reader.at;
    return (flags & 0xe0) == VERSION_2 && sp_read_ok(&reader);
}

/* Takes the first IE off `ies`, unless it is cut short. */
static bool take_element(struct sp_octets *ies, struct element *element)
{
    if (ies->length < 4 || ies->length - 4 < sp_be16(ies->data + 1))
        return false;
    *element = (struct element){ies->data[0], ies->data[3], {ies->data + 4, sp_be16(ies->data + 1)}};
    *ies = sp_after(*ies, 4 + element->value.length);
    return true;
}

uint8_t sp_gtp_cause_in(struct sp_octets ies)
{
    for (struct element element; take_element(&ies, &element);)
        if (element.type == CAUSE && element.value.length)
            return element.value.data[0];
    return 0;
}

static bool is_group(const struct element *element, unsigned depth)
{
    return depth < DEEPEST && (element->type == BEARER_CONTEXT || element->type == PDN_CONNECTION);
}

static bool is_assigned(const struct element *element)
{
    if (element->type == F_TEID)
        return element->value.length >= FTEID_HEAD;
    return (element->type == EBI || element->type == PAA) && element->value.length;
}

/* An AMF may give its end of N26 either type. */
static uint8_t interface_type(uint8_t flags)
{
    return (flags & 0x3f) == SP_FTEID_N26_AMF ? SP_FTEID_N26_MME : flags & 0x3f;
}

static GBytes *tunnel_key(uint8_t type, uint32_t teid)
{
    const uint32_t key[] = {F_TEID, type, teid};
    return g_bytes_new(key, sizeof key);
}

static GBytes *key_of(const struct element *element)
{
    const struct sp_octets value = element->value;
    return element->type == F_TEID ? tunnel_key(interface_type(value.data[0]), sp_be32(value.data + 1))
                                   : g_bytes_new(value.data, value.length);
}

/* The party at this end of a tunnel, if the command line names it. */
static const struct sp_party *owner_of(const struct sp_stage *stage, uint8_t flags)
{
    static const enum sp_role owners[0x40] = {
        [SP_FTEID_S1U_ENB] = SP_ENB, [SP_FTEID_S1U_SGW] = SP_SGW, [SP_FTEID_S5U_SGW] = SP_SGW,
        [SP_FTEID_S5U_PGW] = SP_SMF, [SP_FTEID_S5_SGW] = SP_SGW,  [SP_FTEID_S5_PGW] = SP_SMF,
        [SP_FTEID_S11_MME] = SP_MME, [SP_FTEID_S11_SGW] = SP_SGW, [SP_FTEID_N26_MME] = SP_MME,
        [SP_FTEID_N26_AMF] = SP_AMF,
    };
    return sp_cast_find(stage->replay->cast, (struct sp_persona){owners[flags & 0x3f], 1});
}

static void collect(struct sp_octets ies, unsigned depth, GArray *elements)
{
    for (struct element element; take_element(&ies, &element);) {
        if (is_group(&element, depth))
            collect(element.value, depth + 1, elements);
        else if (is_assigned(&element))
            g_array_append_val(elements, element);
    }
}

/* Removes and returns the first element that has the same job. */
static bool take_counterpart(GArray *elements, const struct element *scripted, struct element *live)
{
    for (guint i = 0; i < elements->len; i++) {
        *live = g_array_index(elements, struct element, i);
        if (live->type == scripted->type &&
            (live->type != F_TEID || interface_type(live->value.data[0]) == interface_type(scripted->value.data[0]))) {
            g_array_remove_index(elements, i);
            return true;
        }
    }
    return false;
}

GHashTable *sp_gtp_assignments_new(void)
{
    return g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref,
                                 (GDestroyNotify)g_bytes_unref);
}

void sp_gtp_learn(struct sp_stage *stage, GHashTable *assignments, struct sp_octets scripted, struct sp_octets live)
{
    g_autoptr(GArray) ours = g_array_new(FALSE, FALSE, sizeof(struct element));
    g_autoptr(GArray) theirs = g_array_new(FALSE, FALSE, sizeof(struct element));
    collect(scripted, 0, ours);
    collect(live, 0, theirs);
    const bool mme_assigns = !sp_cast_speaks_for(stage->replay->cast, SP_MME);
    for (guint i = 0; i < ours->len; i++) {
        const struct element *expected = &g_array_index(ours, struct element, i);
        struct element found;
        if (!take_counterpart(theirs, expected, &found))
            continue;
        const uint8_t first = expected->value.data[0];
        if (found.type == EBI) {
            if (mme_assigns && first & 0x0f && found.value.data[0] & 0x0f)
                stage->ebis[first & 0x0f] = found.value.data[0] & 0x0f;
            continue;
        }
        const struct sp_party *owner = found.type == F_TEID ? owner_of(stage, first) : NULL;
        if (!owner || !owner->ours)
            g_hash_table_insert(assignments, key_of(expected), g_bytes_new(found.value.data, found.value.length));
    }
}

/* An address of the script must never reach a device, which would send to it. A node that nobody plays gets ours. */
static void write_fteid(const struct edit *edit, struct sp_octets value)
{
    const struct sp_party *owner = owner_of(edit->stage, value.data[0]);
    const struct sp_address *address = &sp_party_endpoint(owner ? owner : edit->link->ours)->address;
    sp_write_uint(edit->out, (address->length == 4 ? 0x80U : 0x40U) | (value.data[0] & 0x3fU), 1, "interface type");
    sp_write_uint(edit->out, sp_be32(value.data + 1), 4, "TEID");
    sp_write_octets(edit->out, (struct sp_octets){address->octets, address->length}, "address");
}

static void write_assigned(const struct edit *edit, const struct element *element)
{
    const struct sp_octets value = element->value;
    g_autoptr(GBytes) key = key_of(element);
    GBytes *assigned = g_hash_table_lookup(edit->assignments, key);
    if (element->type == EBI) {
        sp_write_uint(edit->out, edit->stage->ebis[value.data[0] & 0x0f], 1, "EBI");
        sp_write_octets(edit->out, sp_after(value, 1), "EBI");
    } else if (element->type == F_TEID && !assigned) {
        write_fteid(edit, value);
    } else {
        sp_write_octets(edit->out, assigned ? sp_octets_in(assigned) : value, "IE");
    }
}

static void write_elements(const struct edit *edit, struct sp_octets ies, unsigned depth)
{
    struct sp_writer *out = edit->out;
    for (struct element element; take_element(&ies, &element);) {
        const size_t start = out->length;
        sp_write_uint(out, (uint32_t)element.type << 24 | element.instance, 4, "IE header");
        if (is_group(&element, depth))
            write_elements(edit, element.value, depth + 1);
        else if (is_assigned(&element))
            write_assigned(edit, &element);
        else
            sp_write_octets(out, element.value, "IE");
        if (!sp_write_ok(out))
            return;
        const size_t length = out->length - start - 4;
        out->data[start + 1] = (uint8_t)(length >> 8);
        out->data[start + 2] = (uint8_t)length;
    }
    sp_write_octets(out, ies, "malformed IE");
}

static uint8_t control_end_of(enum sp_role device, enum sp_role ours)
{
    if (device == SP_SGW)
        return ours == SP_MME ? SP_FTEID_S11_SGW : SP_FTEID_S5_SGW;
    if (ours == SP_SGW)
        return device == SP_MME ? SP_FTEID_S11_MME : SP_FTEID_S5_PGW;
    return SP_FTEID_N26_MME;
}

/* The value of the F-TEID that the device has given in place of this TEID of the script; empty if there is none. */
static struct sp_octets control_end(GHashTable *assignments, const struct sp_link *link, uint32_t teid)
{
    g_autoptr(GBytes) key = tunnel_key(control_end_of(link->device->part.role, link->ours->part.role), teid);
    GBytes *assigned = teid ? g_hash_table_lookup(assignments, key) : NULL;
    return assigned ? sp_octets_in(assigned) : (struct sp_octets){0};
}

struct sp_endpoint sp_gtp_destination(GHashTable *assignments, const struct sp_link *link, uint32_t teid)
{
    const struct sp_octets fteid = control_end(assignments, link, teid);
    struct sp_endpoint destination = link->remote;
    struct sp_address given = {.length = link->remote.address.length};
    const bool follows_ipv4 = fteid.length && given.length == 16 && fteid.data[0] & 0x80;
    const struct sp_octets octets = sp_after(fteid, follows_ipv4 ? FTEID_HEAD + 4 : FTEID_HEAD);
    if (octets.data && octets.length >= given.length) {
        memcpy(given.octets, octets.data, given.length);
        if (sp_party_at(link->device, &given))
            destination.address = given;
    }
    return destination;
}

void sp_gtp_adapt(const struct sp_stage *stage, GHashTable *assignments, const struct sp_link *link,
                  struct sp_gtp_header header, struct sp_writer *out)
{
    const struct sp_octets assigned = control_end(assignments, link, header.teid);
    sp_write_uint(out, header.has_teid ? VERSION_2 | HAS_TEID : VERSION_2, 1, "version");
    sp_write_uint(out, header.type, 1, "message type");
    const struct sp_length_mark length = sp_write_length_begin(out, 2, "message length");
    if (header.has_teid)
        sp_write_uint(out, assigned.length ? sp_be32(assigned.data + 1) : header.teid, 4, "TEID");
    sp_write_uint(out, (uint64_t)header.sequence << 8, 4, "sequence number");
    write_elements(&(struct edit){stage, assignments, link, out}, header.ies, 0);
    sp_write_length_end(out, length);
}
