#include "runner/replay/stage.h"

#include <errno.h>
#include <unistd.h>

int64_t sp_stage_now(void)
{
    return g_get_monotonic_time() * 1000;
}

void sp_stage_stop(struct sp_stage *stage, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!stage->reason)
        stage->reason = g_strdup_vprintf(format, arguments);
    va_end(arguments);
}

void sp_stage_tell(const struct sp_stage *stage, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *line = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    stage->replay->tell(stage->replay->context, line);
}

void sp_stage_send(struct sp_stage *stage, struct sp_link *link, struct sp_parcel parcel, const char *name)
{
    /* Stream 0 is kept for what concerns no UE (TS 38.412 7). */
    if (parcel.stream >= link->streams)
        parcel.stream = link->streams > 1;
    if (!link->carrier->send(link, &parcel)) {
        link->error = errno;
        return;
    }
    stage->replay->record(stage->replay->context, link, true, &parcel);
    sp_stage_tell(stage, "%5s > %-5s  %s", link->ours->name, link->device->name, name);
}

char *sp_describe_end(const struct sp_party *party, struct sp_endpoint endpoint)
{
    char text[SP_ADDRESS_TEXT_SIZE];
    sp_address_text(&endpoint.address, text);
    return endpoint.port ? g_strdup_printf("%s at %s port %u", party->name, text, endpoint.port)
                         : g_strdup_printf("%s at %s", party->name, text);
}

static struct sp_endpoint endpoint_for(const struct sp_party *party, enum sp_protocol protocol)
{
    static const uint16_t ports[] = {
        [SP_PROTOCOL_NGAP] = 38412, [SP_PROTOCOL_S1AP] = 36412, [SP_PROTOCOL_GTPV2] = 2123};
    struct sp_endpoint endpoint = *sp_party_endpoint(party);
    if (!endpoint.port && !sp_is_ran(party->part.role))
        endpoint.port = ports[protocol];
    return endpoint;
}

static struct sp_link *link_between(struct sp_stage *stage, const struct sp_party *ours, const struct sp_party *device,
                                    enum sp_protocol protocol)
{
    for (guint i = 0; i < stage->links->len; i++) {
        struct sp_link *link = stage->links->pdata[i];
        if (link->ours == ours && link->device == device && link->protocol == protocol)
            return link;
    }
    struct sp_link *link = g_new(struct sp_link, 1);
    *link = (struct sp_link){
        .ours = ours,
        .device = device,
        .protocol = protocol,
        .carrier = protocol == SP_PROTOCOL_GTPV2 ? &sp_udp_carrier : stage->replay->sctp,
        .local = endpoint_for(ours, protocol),
        .remote = endpoint_for(device, protocol),
        .listens = sp_is_ran(device->part.role),
        .descriptor = -1,
    };
    g_ptr_array_add(stage->links, link);
    if (link->local.address.length != link->remote.address.length)
        sp_stage_stop(stage, "%s and %s must both have IPv4 or both IPv6", ours->name, device->name);
    return link;
}

static void list_pair(GString *pairs, const struct sp_cue *cue)
{
    g_autofree char *pair = g_strdup_printf("%s and %s", sp_role_name(MIN(cue->from.role, cue->to.role)),
                                            sp_role_name(MAX(cue->from.role, cue->to.role)));
    if (cue->from.role && cue->to.role && !strstr(pairs->str, pair))
        g_string_append_printf(pairs, "%s%s", pairs->len ? "; " : "", pair);
}

void sp_stage_assign_links(struct sp_stage *stage)
{
    const GPtrArray *cast = stage->replay->cast;
    const GPtrArray *cues = stage->replay->script->cues;
    g_autoptr(GString) pairs = g_string_new("");
    g_autoptr(GHashTable) in_script = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < cues->len; i++) {
        struct sp_cue *cue = cues->pdata[i];
        const struct sp_party *from = sp_cast_find(cast, cue->from);
        const struct sp_party *to = sp_cast_find(cast, cue->to);
        list_pair(pairs, cue);
        g_hash_table_add(in_script, (void *)from);
        g_hash_table_add(in_script, (void *)to);
        if (!from || !to || from->ours == to->ours)
            continue;
        cue->ours = from->ours;
        cue->link = link_between(stage, cue->ours ? from : to, cue->ours ? to : from, cue->protocol);
    }
    for (guint i = 0; i < cast->len; i++)
        if (!g_hash_table_contains(in_script, cast->pdata[i]))
            sp_stage_stop(stage, "the script has no %s; its messages run between %s",
                          ((const struct sp_party *)cast->pdata[i])->name, pairs->str);
    if (!stage->links->len)
        sp_stage_stop(stage, "no message runs between --as and --dut; those of the script run between %s", pairs->str);
}

/* A socket that is not tied to one peer serves every link of its party. */
static bool share_a_socket(const struct sp_link *a, const struct sp_link *b)
{
    return a->ours == b->ours && a->protocol == b->protocol &&
           (a->carrier == &sp_udp_carrier || (a->carrier == &sp_kernel_sctp_carrier && a->listens));
}

static bool open_link(const struct sp_stage *stage, guint index)
{
    struct sp_link *link = stage->links->pdata[index];
    for (guint i = 0; i < index; i++) {
        const struct sp_link *other = stage->links->pdata[i];
        if (share_a_socket(link, other)) {
            link->up = other->up;
            link->descriptor = dup(other->descriptor);
            return link->descriptor >= 0;
        }
    }
    return link->carrier->open(link);
}

void sp_stage_open_links(struct sp_stage *stage)
{
    for (guint i = 0; i < stage->links->len && !stage->reason; i++) {
        const struct sp_link *link = stage->links->pdata[i];
        if (open_link(stage, i))
            continue;
        const int error = errno;
        const char *advice = error == EADDRNOTAVAIL ? "; --as takes an address of this machine"
                             : error == EADDRINUSE  ? "; each role needs an address of its own"
                             : error == EPERM       ? "; a raw socket needs CAP_NET_RAW"
                                                    : "";
        g_autofree char *end = sp_describe_end(link->ours, link->local);
        sp_stage_stop(stage, "%s cannot use %s: %s%s", end, link->carrier->name, g_strerror(error), advice);
    }
}

struct sp_link *sp_stage_link_from(const struct sp_stage *stage, struct sp_link *heard_on, struct sp_endpoint peer)
{
    struct sp_link *found = NULL;
    for (guint i = 0; i < stage->links->len; i++) {
        struct sp_link *link = stage->links->pdata[i];
        if ((link == heard_on || share_a_socket(link, heard_on)) && sp_party_at(link->device, &peer.address) &&
            (!found || link->remote.port == peer.port))
            found = link;
    }
    if (found && found->listens) {
        found->remote = peer;
        found->up = true;
        found->streams = MAX(found->streams, heard_on->streams);
    }
    return found;
}
