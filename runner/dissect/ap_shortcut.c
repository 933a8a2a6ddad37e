#include "runner/dissect/ap_shortcut.h"

#include <string.h>

#include "codecs/ap_pdu.h"

enum {
    LONGEST_ADDRESS = 160, /* bits */
    PDU_HEADER_BITS = 18,
    DEEPEST = 3, /* an IE in a transfer in an IE, and one to spare */
};

static const char name[] = "shortcut";

/* The open end of a list of fields. */
struct branch {
    const struct sp_field *parent;
    const struct sp_field **tail;
};

struct walk {
    const struct sp_packet *packet;
    const struct sp_ap_protocol *protocol;
    struct sp_error error;
    int depth;                /* of IEs */
    struct sp_field unlisted; /* takes the values that the tree does not hold */
};

static void give_up(struct walk *walk)
{
    sp_raise(&walk->error, SP_BAD_VALUE, name, 0);
}

static struct sp_field *add_field(struct walk *walk, struct branch *branch, enum sp_ap_field_id id)
{
    struct sp_field *field = sp_packet_alloc(walk->packet, 1, sizeof *field);
    field->id = (uint16_t)id;
    field->parent = branch->parent;
    *branch->tail = field;
    branch->tail = &field->next;
    return field;
}

static void read_shape(struct walk *walk, struct sp_per_reader *reader, const struct sp_shape *shape,
                       struct branch *branch);

static void read_whole(struct walk *walk, struct sp_bits value, const struct sp_shape *shape, struct branch *branch)
{
    if (shape && shape->kind == SP_SHAPE_UNREAD)
        return;
    struct sp_per_reader reader = sp_per_reader_of(value, SP_PER_ALIGNED, &walk->error);
    read_shape(walk, &reader, shape, branch);
    sp_per_read_end(&reader, name);
}

static void read_ie(struct walk *walk, struct sp_per_reader *reader, struct branch *branch, bool of_message)
{
    const struct sp_ap_field ie = sp_ap_read_field(reader);
    struct sp_field *field = add_field(walk, branch, SP_AP_IE);
    struct branch inside = {field, &field->child};
    add_field(walk, &inside, SP_AP_ID)->number = ie.id;
    const bool listed = ie.id < SP_AP_MEANINGFUL_IES;
    if (++walk->depth > DEEPEST)
        give_up(walk);
    if (!of_message || (listed && walk->protocol->meanings[ie.id] != SP_MEANS_NOTHING))
        read_whole(walk, ie.value, listed ? walk->protocol->shapes[ie.id] : NULL, &inside);
    walk->depth--;
}

static void read_ies(struct walk *walk, struct sp_per_reader *reader, struct branch *branch, bool of_message)
{
    if (sp_per_read_bit(reader, name))
        give_up(walk);
    for (size_t count = sp_per_read_length(reader, 0, UINT16_MAX, name); count && !walk->error.fault; count--)
        read_ie(walk, reader, branch, of_message);
}

static void read_sequence(struct walk *walk, struct sp_per_reader *reader, const struct sp_shape *shape,
                          struct branch *branch)
{
    size_t optionals = 1;
    for (size_t i = 0; i < shape->count; i++)
        optionals += shape->members[i].optional;
    const uint64_t present = sp_per_read_bits(reader, 1 + optionals, name);
    if (present >> optionals || present & 1)
        give_up(walk);
    for (size_t i = 0; i < shape->count; i++)
        if (!shape->members[i].optional || present >> --optionals & 1)
            read_shape(walk, reader, shape->members[i].shape, branch);
}

/* As Wireshark has it: both as a number, and as octets with the first bit highest. */
static void read_bits(struct walk *walk, struct sp_per_reader *reader, size_t count, struct sp_field *field)
{
    field->number = sp_per_read_fixed(reader, count, name);
    if (walk->error.fault || field == &walk->unlisted)
        return;
    if (count % 8 == 0 && reader->at % 8 == 0) {
        field->octets = (struct sp_octets){reader->origin + (reader->at - count) / 8, count / 8};
        return;
    }
    const uint64_t aligned = GUINT64_TO_BE(field->number << (64 - count));
    void *octets = memcpy(sp_packet_alloc(walk->packet, 1, sizeof aligned), &aligned, sizeof aligned);
    field->octets = (struct sp_octets){octets, (count + 7) / 8};
}

static void read_address(struct walk *walk, struct sp_per_reader *reader, struct sp_field *field)
{
    const bool extended = sp_per_read_bit(reader, name);
    const struct sp_bits bits = sp_per_read_bit_string(reader, 1, LONGEST_ADDRESS, name);
    if (extended || bits.count % 32)
        give_up(walk);
    field->octets = sp_bits_octets(bits);
}

static void read_shape(struct walk *walk, struct sp_per_reader *reader, const struct sp_shape *shape,
                       struct branch *branch)
{
    if (!shape || walk->error.fault) {
        give_up(walk);
        return;
    }
    struct sp_field *field = shape->field ? add_field(walk, branch, shape->field) : &walk->unlisted;
    struct branch own = {field, &field->child};
    struct branch *inside = shape->field ? &own : branch;
    const enum sp_per_marker marker = shape->extensible ? SP_PER_EXTENSIBLE : SP_PER_CLOSED;
    switch (shape->kind) {
    case SP_SHAPE_INTEGER:
        if (shape->extensible && sp_per_read_bit(reader, name))
            give_up(walk);
        field->number = sp_per_read_integer(reader, shape->lower, shape->upper, name);
        break;
    case SP_SHAPE_ENUMERATED:
        field->number = sp_per_read_index(reader, (uint32_t)shape->upper, marker, name);
        break;
    case SP_SHAPE_BITS:
        read_bits(walk, reader, shape->upper, field);
        break;
    case SP_SHAPE_OCTETS:
        field->octets = sp_bits_octets(sp_per_read_open(reader, name));
        break;
    case SP_SHAPE_ADDRESS:
        read_address(walk, reader, field);
        break;
    case SP_SHAPE_SEQUENCE:
        read_sequence(walk, reader, shape, inside);
        break;
    case SP_SHAPE_CHOICE:
        field->number = sp_per_read_index(reader, (uint32_t)shape->upper, marker, name);
        read_shape(walk, reader, field->number < shape->count ? shape->members[field->number].shape : NULL, inside);
        break;
    case SP_SHAPE_LIST:
        for (size_t count = sp_per_read_length(reader, 1, shape->upper, name); count; count--)
            read_shape(walk, reader, shape->members->shape, inside);
        break;
    case SP_SHAPE_TRANSFER:
        read_whole(walk, sp_per_read_open(reader, name), shape->members->shape, inside);
        break;
    case SP_SHAPE_IES:
        read_ies(walk, reader, inside, false);
        break;
    case SP_SHAPE_IE:
        read_ie(walk, reader, inside, false);
        break;
    default:
        give_up(walk);
    }
}

const struct sp_field *sp_ap_shortcut(const struct sp_packet *packet, const struct sp_ap_protocol *protocol,
                                      struct sp_octets pdu)
{
    struct walk walk = {.packet = packet, .protocol = protocol};
    struct sp_per_reader reader = sp_per_reader_of(sp_bits_of(pdu), SP_PER_ALIGNED, &walk.error);
    sp_per_read_bits(&reader, PDU_HEADER_BITS, name);
    struct sp_per_reader message = sp_per_reader_of(sp_per_read_open(&reader, name), SP_PER_ALIGNED, &walk.error);

    struct sp_field *root = sp_packet_alloc(packet, 1, sizeof *root);
    read_ies(&walk, &message, &(struct branch){root, &root->child}, true);
    return sp_per_read_end(&message, name) && sp_per_read_end(&reader, name) ? root : NULL;
}
