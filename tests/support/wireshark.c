#include "tests/support/wireshark.h"

#include <epan/epan.h>
#include <epan/epan_dissect.h>
#include <epan/packet.h>
#include <wiretap/wtap.h>
#include <wsutil/exported_pdu_tlvs.h>
#include <wsutil/privileges.h>
#include <wsutil/wslog.h>

#include "runner/dissect/wireshark.h"
#include "tests/support/test.h"

static struct {
    epan_t *session;
    epan_dissect_t *dissection;
    GByteArray *octets;
    GPtrArray *texts;
    frame_data frame;
    wtap_rec record;
    uint32_t frame_number;
} latest;

static const nstime_t *no_time(struct packet_provider_data *provider, guint32 frame)
{
    static const nstime_t zero;
    (void)provider;
    (void)frame;
    return &zero;
}

static void start(void)
{
    static const struct packet_provider_funcs provider = {.get_frame_ts = no_time};
    ws_log_init("test", NULL);
    init_process_policies();
    wtap_init(FALSE);
    assert_true(epan_init(NULL, NULL, FALSE));
    latest.session = epan_new(NULL, &provider);
    latest.octets = g_byte_array_new();
    latest.texts = g_ptr_array_new_with_free_func(g_free);
}

/* An exported PDU names its own dissector. */
static void wrap(const char *dissector, struct sp_octets pdu)
{
    const uint8_t tag[] = {0, EXP_PDU_TAG_DISSECTOR_NAME, 0, (uint8_t)strlen(dissector)};
    const uint8_t end_of_tags[4] = {0};
    g_byte_array_set_size(latest.octets, 0);
    g_byte_array_append(latest.octets, tag, sizeof tag);
    g_byte_array_append(latest.octets, (const uint8_t *)dissector, strlen(dissector));
    g_byte_array_append(latest.octets, end_of_tags, sizeof end_of_tags);
    g_byte_array_append(latest.octets, pdu.data, pdu.length);
}

void wireshark_dissect(const char *dissector, struct sp_octets pdu)
{
    if (latest.session) {
        epan_dissect_free(latest.dissection);
        frame_data_destroy(&latest.frame);
        g_ptr_array_set_size(latest.texts, 0);
    } else {
        start();
    }
    wrap(dissector, pdu);

    const guint length = latest.octets->len;
    latest.record = (wtap_rec){
        .rec_type = REC_TYPE_PACKET,
        .rec_header.packet_header = {.caplen = length, .len = length, .pkt_encap = WTAP_ENCAP_WIRESHARK_UPPER_PDU},
    };
    frame_data_init(&latest.frame, ++latest.frame_number, &latest.record, 0, 0);
    latest.dissection = epan_dissect_new(latest.session, TRUE, TRUE);
    epan_dissect_run(latest.dissection, WTAP_FILE_TYPE_SUBTYPE_UNKNOWN, &latest.record,
                     tvb_new_real_data(latest.octets->data, length, (gint)length), &latest.frame, NULL);
    if (!find_dissector(dissector))
        fail_msg("Wireshark has no dissector named %s", dissector);
}

static void append_value(GString *text, field_info *field)
{
    const enum ftenum type = field->hfinfo->type;
    if (type == FT_NONE || type == FT_PROTOCOL) {
        g_string_append_c(text, '1');
        return;
    }
#if SP_WIRESHARK_SINCE(4, 2)
    if (type == FT_BOOLEAN) {
        g_string_append_c(text, fvalue_get_uinteger64(field->value) ? '1' : '0');
        return;
    }
    const int base = FT_IS_INT(type) || FT_IS_UINT(type) ? BASE_DEC : field->hfinfo->display;
    char *shown = fvalue_to_string_repr(NULL, field->value, FTREPR_DISPLAY, base);
#else
    const int base = IS_FT_INT(type) || IS_FT_UINT(type) ? BASE_DEC : field->hfinfo->display;
    char *shown = fvalue_to_string_repr(NULL, &field->value, FTREPR_DISPLAY, base);
#endif
    /* Later releases give an MCC or MNC as digits, and earlier ones as a number. */
    const char *start = shown;
    while (start && g_str_has_prefix(field->hfinfo->abbrev, "e212.") && start[0] == '0' && start[1] &&
           (g_str_has_suffix(field->hfinfo->abbrev, "mcc") || g_str_has_suffix(field->hfinfo->abbrev, "mnc")))
        start++;
    for (const char *at = start; at && *at; at++)
        if (type != FT_BYTES || g_ascii_isxdigit(*at))
            g_string_append_c(text, *at);
    wmem_free(NULL, shown);
}

static void append_label(GString *text, field_info *field)
{
    char label[ITEM_LABEL_LENGTH];
    if (!field->rep)
        proto_item_fill_label(field, label);
    g_string_append(text, field->rep ? field->rep->representation : label);
}

static void collect(proto_node *parent, const char *name, void (*append)(GString *, field_info *), GString *text)
{
    for (proto_node *node = parent->first_child; node; node = node->next) {
        if (node->finfo && strcmp(node->finfo->hfinfo->abbrev, name) == 0) {
            append(text, node->finfo);
            g_string_append_c(text, ',');
        }
        collect(node, name, append, text);
    }
}

static const char *joined(const char *asked, void (*append)(GString *, field_info *))
{
    g_autofree char *name = g_strdup(asked);
    if (g_str_has_prefix(name, "nas_") && !proto_registrar_get_byname(name))
        name[strlen("nas")] = '-'; /* as later releases spell it */
    assert_non_null(latest.dissection);
    if (!proto_registrar_get_byname(name))
        fail_msg("Wireshark has no field named %s", name);

    GString *text = g_string_new(NULL);
    collect(latest.dissection->tree, name, append, text);
    g_string_truncate(text, text->len > 0 ? text->len - 1 : 0);
    char *values = g_string_free(text, FALSE);
    g_ptr_array_add(latest.texts, values);
    return values;
}

const char *wireshark_field(const char *name)
{
    return joined(name, append_value);
}

const char *wireshark_label(const char *name)
{
    return joined(name, append_label);
}

const char *wireshark_complaints(void)
{
    return wireshark_field("_ws.expert.message");
}
