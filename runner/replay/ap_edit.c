#include "runner/replay/ap_edit.h"

#include "runner/capture/frame.h"

enum {
    NGAP_SESSIONS_SET_UP_IN_CONTEXT = 72,
    NGAP_SESSIONS_SET_UP = 75,
    TMSI_SIZE = 4,
};

struct writing {
    struct sp_nas_party *party;
    const struct sp_ap_edit *edit;
    struct sp_nas_way way;
    struct sp_ap_container ies;
    guint nas_written;
};

enum sp_system sp_system_of(const struct sp_link *link)
{
    return link->protocol == SP_PROTOCOL_NGAP ? SP_5GS : SP_EPS;
}

struct sp_nas_way sp_way_of(const struct sp_link *link, bool ours)
{
    const enum sp_role sender = (ours ? link->ours : link->device)->part.role;
    return (struct sp_nas_way){sp_system_of(link), sp_is_ran(sender) ? SP_UPLINK : SP_DOWNLINK,
                               link->ours->part.role == SP_N3IWF || link->device->part.role == SP_N3IWF};
}

static bool write_next_nas(struct writing *writing, struct sp_writer *out)
{
    const GPtrArray *nas = writing->edit->nas;
    return writing->nas_written < nas->len &&
           sp_nas_say(writing->party, writing->way, nas->pdata[writing->nas_written++], out);
}

/* TS 38.413 9.3.3.20, TS 36.413 9.2.3.6: two bits of the SEQUENCE, the node, padding and the TMSI. */
static void adapt_s_tmsi(const struct writing *writing, struct sp_octets value)
{
    const bool in_5gs = writing->way.system == SP_5GS;
    const size_t head = in_5gs ? 3 : 2;
    const struct sp_guti *guti = value.length == head + TMSI_SIZE
                                     ? sp_nas_live_guti(writing->party, writing->way.system, sp_be32(value.data + head))
                                     : NULL;
    if (!guti)
        return;
    struct sp_error error = {0};
    struct sp_writer over = sp_writer_of((uint8_t *)value.data, value.length, &error);
    sp_write_uint(&over, (guti->node & (in_5gs ? 0xffffU : 0xffU)) << 6, head, "node");
    sp_write_uint(&over, guti->tmsi, TMSI_SIZE, "TMSI");
}

/* The device must send its user plane to us, and not to the script's node. */
static void adapt_tunnels(const struct writing *writing, struct sp_octets value)
{
    const struct sp_address *scripted = &writing->edit->model->tunnel;
    const struct sp_address *ours = &writing->edit->link->local.address;
    if (scripted->length != ours->length)
        return;
    for (uint8_t *at; value.length && (at = memmem(value.data, value.length, scripted->octets, scripted->length));) {
        memcpy(at, ours->octets, ours->length);
        value = sp_after(value, (size_t)(at - value.data) + ours->length);
    }
}

/* The field is a copy, and what changes in it keeps its length. */
static void adapt_in_place(struct writing *writing, struct sp_ap_field field)
{
    const enum sp_system system = writing->way.system;
    if (field.id == sp_ap_layout(system)->s_tmsi)
        adapt_s_tmsi(writing, sp_bits_octets(field.value));
    if (system == SP_EPS)
        sp_ap_map_e_rabs(field, writing->party->stage->ebis);
    adapt_tunnels(writing, sp_bits_octets(field.value));
    g_autoptr(GArray) pdus = g_array_new(FALSE, FALSE, sizeof(struct sp_octets));
    sp_ap_find_nas(system, field, pdus);
    for (guint i = 0; i < pdus->len; i++) {
        const struct sp_octets pdu = g_array_index(pdus, struct sp_octets, i);
        struct sp_writer over = sp_writer_of((uint8_t *)pdu.data, pdu.length, writing->ies.writer->octets->error);
        write_next_nas(writing, &over);
    }
}

static void write_field(struct writing *writing, struct sp_ap_field field)
{
    const struct sp_ap_edit *edit = writing->edit;
    const enum sp_system system = writing->way.system;
    const struct sp_ap_layout *layout = sp_ap_layout(system);
    uint16_t id = field.id;
    if (system == SP_5GS && (id == NGAP_SESSIONS_SET_UP || id == NGAP_SESSIONS_SET_UP_IN_CONTEXT))
        id = edit->procedure == layout->context_setup ? NGAP_SESSIONS_SET_UP_IN_CONTEXT : NGAP_SESSIONS_SET_UP;
    struct sp_per_writer *writer = sp_ap_ie(&writing->ies, id, field.criticality);

    struct sp_ap_ids ids = {0};
    sp_ap_read_ids(system, field, &ids);
    if (ids.has_core || ids.has_ran) {
        ids.core = edit->ids.has_core ? edit->ids.core : ids.core;
        ids.ran = edit->ids.has_ran ? edit->ids.ran : ids.ran;
        sp_ap_write_ids(system, id, ids, writer);
    } else if (id == layout->nas) {
        g_autofree uint8_t *octets = g_malloc(SP_LONGEST_MESSAGE);
        struct sp_writer pdu = sp_writer_of(octets, SP_LONGEST_MESSAGE, writer->octets->error);
        write_next_nas(writing, &pdu);
        sp_per_write_octet_string(writer, sp_written(&pdu), 0, SP_PER_UNBOUNDED, "NAS-PDU");
    } else {
        adapt_in_place(writing, field);
        sp_per_write_view(writer, field.value);
    }
}

void sp_ap_send_edited(struct sp_nas_party *party, const struct sp_ap_edit *edit)
{
    const struct sp_octets model = sp_octets_in(edit->model->octets);
    g_autofree uint8_t *copy = g_memdup2(model.data, model.length);
    struct sp_parcel parcel = {edit->link->remote, edit->model->stream, model};
    uint8_t octets[SP_LONGEST_MESSAGE];
    struct sp_error error = {0};
    struct sp_ap_pdu pdu;
    /* What is malformed in the script is sent as it is. */
    if (sp_ap_frame_leniently((struct sp_octets){copy, model.length}, &pdu)) {
        struct sp_writer out = sp_writer_of(octets, sizeof octets, &error);
        struct sp_per_writer per = sp_per_writer_of(&out, SP_PER_ALIGNED);
        struct writing writing = {party, edit, sp_way_of(edit->link, true),
                                  sp_ap_begin_pdu(&per, pdu.type, edit->procedure, pdu.criticality), 0};
        for (struct sp_ap_field field; sp_ap_next(&pdu.ies, &field);)
            write_field(&writing, field);
        writing.ies.additions = pdu.additions;
        if (!sp_ap_end(&writing.ies))
            sp_stage_stop(party->stage, "%s cannot be encoded: %s %s", edit->name, error.field,
                          sp_fault_text(error.fault));
        parcel.octets = sp_written(&out);
    }
    if (!party->stage->reason)
        sp_stage_send(party->stage, edit->link, parcel, edit->name);
}

void sp_ap_send_bare_response(struct sp_stage *stage, struct sp_link *link, struct sp_ap_ids ids, uint16_t stream)
{
    const struct sp_ap_layout *layout = sp_ap_layout(sp_system_of(link));
    uint8_t octets[UINT8_MAX];
    struct sp_error error = {0};
    struct sp_writer out = sp_writer_of(octets, sizeof octets, &error);
    struct sp_per_writer per = sp_per_writer_of(&out, SP_PER_ALIGNED);
    struct sp_ap_container ies = sp_ap_begin_pdu(&per, SP_AP_SUCCESSFUL, layout->context_setup, SP_AP_REJECT);
    sp_per_write_integer(sp_ap_ie(&ies, layout->core_id, SP_AP_IGNORE), ids.core, 0, layout->largest_core_id, "id");
    sp_per_write_integer(sp_ap_ie(&ies, layout->ran_id, SP_AP_IGNORE), ids.ran, 0, layout->largest_ran_id, "id");
    if (sp_ap_end(&ies))
        sp_stage_send(stage, link, (struct sp_parcel){link->remote, stream, sp_written(&out)},
                      "InitialContextSetupResponse");
}
