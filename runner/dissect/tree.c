/* One run of libwireshark, on an invisible tree that holds only the primed fields, and our copy of that tree. */
#include <epan/epan.h>
#include <epan/ftypes/ftypes.h>

#include "runner/dissect/wireshark.h"

/* What our own dissector is to do. libwireshark hands it nothing of ours but the record. */
struct job {
    wtap_rec record;
    const struct sp_packet *packet;
    dissector_handle_t dissector;
    heur_dtbl_entry_t *heuristic;
};

/* libwireshark has one session at a time. It outlives a capture where it can, because beginning one takes 50 ms. */
static struct {
    epan_t *epan;
    epan_dissect_t *run;
    const struct sp_binding *bound; /* whose fields are primed and whose protocols are muted */
    GArray *primed_protocols;       /* int: those among its fields */
    GArray *spent;                  /* int: the fields that the last run used, which must be primed again */
    uint32_t runs;
    bool tainted;
} session;

struct copy {
    const struct sp_packet *packet;
    const struct sp_binding *binding;
    tvbuff_t *input;
    const uint8_t *octets;
    bool malformed;
};

static void show_address(address *shown, const struct sp_address *ours)
{
    if (ours->length)
        set_address(shown, ours->length == 4 ? AT_IPv4 : AT_IPv6, ours->length, ours->octets);
}

static int dissect_job(tvbuff_t *input, packet_info *info, proto_tree *tree, G_GNUC_UNUSED void *data)
{
    const struct job *job = (const struct job *)info->rec;
    const struct sp_packet *packet = job->packet;
    show_address(&info->net_src, &packet->source.address);
    show_address(&info->net_dst, &packet->destination.address);
    info->src = info->net_src;
    info->dst = info->net_dst;
    info->srcport = packet->source.port;
    info->destport = packet->destination.port;
    info->ptype = packet->transport == SP_OVER_SCTP  ? PT_SCTP
                  : packet->transport == SP_OVER_TCP ? PT_TCP
                  : packet->transport == SP_OVER_UDP ? PT_UDP
                                                     : PT_NONE;
    if (job->dissector)
        call_dissector_only(job->dissector, input, info, tree, NULL);
    else
        job->heuristic->dissector(input, info, tree, NULL);
    return (int)MAX(tvb_captured_length(input), 1);
}

void sp_register_own_dissector(void)
{
    const int protocol = proto_register_protocol("sigproof", "sigproof", "sigproof");
    dissector_add_uint("wtap_encap", SP_OWN_ENCAPSULATION, create_dissector_handle(dissect_job, protocol));
}

static void prime(const GArray *ids)
{
    for (guint i = 0; i < ids->len; i++)
        epan_dissect_prime_with_hfid(session.run, g_array_index(ids, int, i));
}

static void set_decoding(const GArray *protocols, bool on)
{
    for (guint i = 0; i < protocols->len; i++)
        proto_set_decoding(g_array_index(protocols, int, i), on);
}

static void unbind(void)
{
    const struct sp_binding *binding = session.bound;
    if (!binding)
        return;
    set_decoding(binding->muted, true);
    for (guint i = 0; i < binding->ids->len; i++) {
        header_field_info *field = proto_registrar_get_nth((guint)g_array_index(binding->ids, int, i));
        field->ref_type = HF_REF_TYPE_NONE;
        if (field->parent != -1)
            proto_registrar_get_nth((guint)field->parent)->ref_type = HF_REF_TYPE_NONE;
    }
    session.bound = NULL;
}

/* A run unprimes the fields that it used, and their protocols. The rest stay primed. */
static void bind_to(const struct sp_extractor *extractor)
{
    if (session.bound && session.bound->extractor == extractor) {
        prime(session.spent);
        prime(session.primed_protocols);
        return;
    }
    unbind();
    const struct sp_binding *binding = session.bound = sp_binding_of(extractor);
    set_decoding(binding->muted, false);
    prime(binding->ids);
    prime(sp_failure_ids());
    g_array_set_size(session.primed_protocols, 0);
    for (guint i = 0; i < binding->ids->len; i++)
        if (proto_registrar_is_protocol(g_array_index(binding->ids, int, i)))
            g_array_append_val(session.primed_protocols, g_array_index(binding->ids, int, i));
}

static void note_spent(void *id, G_GNUC_UNUSED void *fields, void *spent)
{
    const int value = GPOINTER_TO_INT(id);
    g_array_append_val(spent, value);
}

static void end_run(frame_data *frame)
{
    GHashTable *used = PTREE_DATA(session.run->tree)->interesting_hfids;
    g_array_set_size(session.spent, 0);
    if (used)
        g_hash_table_foreach(used, note_spent, session.spent);
    epan_dissect_reset(session.run);
    frame_data_destroy(frame);
    session.runs++;
}

static const nstime_t *no_time(G_GNUC_UNUSED struct packet_provider_data *provider, G_GNUC_UNUSED guint32 frame)
{
    static const nstime_t zero;
    return &zero;
}

void sp_session_begin(void)
{
    static const struct packet_provider_funcs provider = {.get_frame_ts = no_time};
    if (session.epan)
        return;
    session.epan = epan_new(NULL, &provider);
    session.run = epan_dissect_new(session.epan, true, false);
    session.primed_protocols = g_array_new(false, false, sizeof(int));
    session.spent = g_array_new(false, false, sizeof(int));
}

void sp_session_end(void)
{
    if (!session.epan)
        return;
    unbind();
    epan_dissect_free(session.run);
    epan_free(session.epan);
    g_array_unref(session.primed_protocols);
    g_array_unref(session.spent);
    memset(&session, 0, sizeof session);
}

uint32_t sp_session_runs(void)
{
    return session.runs;
}

bool sp_session_is_tainted(void)
{
    return session.tainted;
}

static struct sp_octets keep(const struct copy *copy, const void *data, size_t length)
{
    uint8_t *kept = sp_packet_alloc(copy->packet, length + 1, 1);
    if (length)
        memcpy(kept, data, length);
    return (struct sp_octets){kept, length};
}

static struct sp_octets covered(const struct copy *copy, const field_info *item)
{
    const int left = item->ds_tvb && item->start >= 0 ? tvb_captured_length_remaining(item->ds_tvb, item->start) : 0;
    const int length = MIN(left, item->length);
    if (length <= 0)
        return (struct sp_octets){0};
    if (item->ds_tvb == copy->input)
        return (struct sp_octets){copy->octets + item->start, (size_t)length};
    return keep(copy, tvb_get_ptr(item->ds_tvb, item->start, length), (size_t)length);
}

#if SP_WIRESHARK_SINCE(4, 2)
static fvalue_t *value_of(field_info *item)
{
    return item->value;
}

static struct sp_octets bytes_of(fvalue_t *value)
{
    return (struct sp_octets){fvalue_get_bytes_data(value), fvalue_get_bytes_size(value)};
}
#else
static fvalue_t *value_of(field_info *item)
{
    return &item->value;
}

static struct sp_octets bytes_of(fvalue_t *value)
{
    const GByteArray *bytes = value->value.bytes;
    return bytes ? (struct sp_octets){bytes->data, bytes->len} : (struct sp_octets){0};
}
#endif

static void copy_value(const struct copy *copy, field_info *item, struct sp_field *field)
{
    fvalue_t *value = value_of(item);
    switch (item->hfinfo->type) {
    case FT_CHAR:
    case FT_UINT8:
    case FT_UINT16:
    case FT_UINT24:
    case FT_UINT32:
    case FT_FRAMENUM:
        field->number = fvalue_get_uinteger(value);
        break;
    case FT_BOOLEAN:
        field->number = fvalue_get_uinteger64(value) != 0;
        break;
    case FT_UINT40:
    case FT_UINT48:
    case FT_UINT56:
    case FT_UINT64:
        field->number = fvalue_get_uinteger64(value);
        break;
    case FT_INT8:
    case FT_INT16:
    case FT_INT24:
    case FT_INT32:
        field->number = (uint64_t)(int64_t)fvalue_get_sinteger(value);
        break;
    case FT_INT40:
    case FT_INT48:
    case FT_INT56:
    case FT_INT64:
        field->number = (uint64_t)fvalue_get_sinteger64(value);
        break;
    case FT_STRING:
    case FT_STRINGZ:
    case FT_STRINGZPAD:
    case FT_STRINGZTRUNC:
    case FT_UINT_STRING:
        field->text = (const char *)keep(copy, fvalue_get_string(value), strlen(fvalue_get_string(value))).data;
        break;
    case FT_BYTES:
    case FT_UINT_BYTES:
        field->octets = keep(copy, bytes_of(value).data, bytes_of(value).length);
        return;
    default:
        break;
    }
    field->octets = covered(copy, item);
}

static bool is_failure(int id)
{
    const GArray *ids = sp_failure_ids();
    for (guint i = 0; i < ids->len; i++)
        if (g_array_index(ids, int, i) == id)
            return true;
    return false;
}

/* Appends the listed fields below `node` at `tail`, and returns the new tail. Wireshark bounds the depth. */
static const struct sp_field **copy_children(struct copy *copy, const proto_node *node, const struct sp_field *parent,
                                             const struct sp_field **tail)
{
    for (const proto_node *child = node->first_child; child; child = child->next) {
        const int id = child->finfo->hfinfo->id;
        const uint16_t index = (size_t)id < copy->binding->id_limit ? copy->binding->index_of[id] : 0;
        if (!index) {
            copy->malformed |= is_failure(id);
            tail = copy_children(copy, child, parent, tail);
            continue;
        }
        struct sp_field *field = sp_packet_alloc(copy->packet, 1, sizeof *field);
        field->id = index;
        field->parent = parent;
        copy_value(copy, child->finfo, field);
        copy_children(copy, child, field, &field->child);
        *tail = field;
        tail = &field->next;
    }
    return tail;
}

static tvbuff_t *run(wtap_rec *record, const uint8_t *octets, uint32_t number, frame_data *frame)
{
    const wtap_packet_header *header = &record->rec_header.packet_header;
    tvbuff_t *input = tvb_new_real_data(octets, header->caplen, (gint)MIN(header->len, G_MAXINT));
    frame_data_init(frame, number, record, 0, 0);
    epan_dissect_run(session.run, WTAP_FILE_TYPE_SUBTYPE_UNKNOWN, record, input, frame, NULL);
    return input;
}

static struct sp_tree dissect(const struct sp_packet *packet, const struct sp_extractor *extractor, const char *name,
                              struct sp_octets octets, size_t missing)
{
    struct sp_field *root = sp_packet_alloc(packet, 1, sizeof *root);
    root->octets = octets;
    struct job job = {.packet = packet, .dissector = find_dissector(name)};
    job.heuristic = job.dissector ? NULL : find_heur_dissector_by_unique_short_name(name);
    if (!octets.length || (!job.dissector && !job.heuristic))
        return (struct sp_tree){root, true};

    job.record.rec_type = REC_TYPE_PACKET;
    job.record.presence_flags = WTAP_HAS_TS | WTAP_HAS_CAP_LEN;
    job.record.tsprec = WTAP_TSPREC_NSEC;
    job.record.ts = (nstime_t){packet->time / SP_SECOND, (int)(packet->time % SP_SECOND)};
    job.record.rec_header.packet_header.caplen = (guint32)octets.length;
    job.record.rec_header.packet_header.len = (guint32)(octets.length + missing);
    job.record.rec_header.packet_header.pkt_encap = SP_OWN_ENCAPSULATION;

    sp_session_begin();
    session.tainted |= !extractor->stateless;
    bind_to(extractor);
    frame_data frame;
    struct copy copy = {.packet = packet, .binding = session.bound, .octets = octets.data};
    copy.input = run(&job.record, octets.data, packet->frame, &frame);
    copy_children(&copy, session.run->tree, root, &root->child);
    end_run(&frame);
    return (struct sp_tree){root, copy.malformed};
}

struct sp_tree sp_dissect(const struct sp_packet *packet, const struct sp_extractor *extractor, const char *dissector,
                          struct sp_octets octets)
{
    return dissect(packet, extractor, dissector, octets, 0);
}

struct sp_tree sp_dissect_packet(const struct sp_packet *packet, const struct sp_extractor *extractor)
{
    if (packet->transport == SP_OVER_EXPORT)
        return dissect(packet, extractor, packet->dissector, packet->payload, packet->missing);
    return dissect(packet, extractor, "ip", packet->ip, packet->missing);
}

struct sp_octets sp_find_ip(wtap_rec *record, const uint8_t *octets)
{
    sp_session_begin();
    unbind();
    g_autoptr(GArray) transports = g_array_new(false, false, sizeof(int));
    sp_resolve_names("tcp|udp|sctp", transports);
    set_decoding(transports, false);

    frame_data frame;
    const tvbuff_t *input = run(record, octets, 1, &frame);
    struct sp_octets found = {0};
    const size_t length = record->rec_header.packet_header.caplen;
    for (const proto_node *node = session.run->tree->first_child; node && !found.data; node = node->next) {
        const field_info *item = node->finfo;
        const bool ip = g_str_equal(item->hfinfo->abbrev, "ip") || g_str_equal(item->hfinfo->abbrev, "ipv6");
        if (ip && item->ds_tvb == input && (size_t)item->start < length)
            found = (struct sp_octets){octets + item->start, length - (size_t)item->start};
    }
    end_run(&frame);
    set_decoding(transports, true);
    return found;
}

const char *sp_field_label(const struct sp_extractor *extractor, const struct sp_field *field)
{
    const int id = field ? sp_binding_of(extractor)->first_ids[field->id] : 0;
    const header_field_info *definition = id ? proto_registrar_get_nth((guint)id) : NULL;
    const int other_tables = BASE_RANGE_STRING | BASE_VAL64_STRING | BASE_UNIT_STRING;
    if (!definition || !definition->strings || definition->type < FT_UINT8 || definition->type > FT_UINT32 ||
        (definition->display & other_tables) || FIELD_DISPLAY(definition->display) == BASE_CUSTOM)
        return NULL;
    if (definition->display & BASE_EXT_STRING)
        return try_val_to_str_ext((guint32)field->number, (value_string_ext *)definition->strings);
    return try_val_to_str((guint32)field->number, definition->strings);
}
