#include "runner/dissect/wiretap.h"

#include <wiretap/secrets-types.h>
#include <wsutil/buffer.h>

#include "runner/dissect/tls.h"
#include "runner/dissect/wireshark.h"

enum {
    NOTHING_TO_READ = INT_MIN /* beside libwiretap's codes */
};

struct sp_wiretap {
    wtap *file;
    wtap_rec record;
    Buffer buffer;
    uint32_t interfaces; /* described so far */
};

/* libwiretap also opens pictures, JSON, logs and much else. */
static const char *const capture_formats[] = {
    "pcap",    "nsecpcap", "pcapng", "modpcap", "nokiapcap", "rh6_1pcap",  "suse6_3pcap", "aixpcap", "snoop",
    "netmon1", "netmon2",  "nettl",  "erf",     "rf5",       "peektagged", "3gpp32423",   "5views",  NULL,
};

static char *describe(int code, char *detail)
{
    const char *cause = code == WTAP_ERR_FILE_UNKNOWN_FORMAT ? "not a pcap or pcapng capture"
                        : code == NOTHING_TO_READ            ? "the input is empty"
                        : code == WTAP_ERR_SHORT_READ        ? "the file ends inside its header"
                                                             : wtap_strerror(code);
    char *text = detail ? g_strdup_printf("%s (%s)", cause, detail) : g_strdup(cause);
    text[0] = g_ascii_tolower(text[0]);
    g_free(detail);
    return text;
}

static void take_secrets(uint32_t type, const void *secrets, unsigned size)
{
    if (type == SECRETS_TYPE_TLS)
        sp_tls_add_secrets((struct sp_octets){secrets, size});
}

struct sp_wiretap *sp_wiretap_open(const char *path, char **error)
{
    sp_wiretap_start();
    int code = 0;
    char *detail = NULL;
    wtap *file = wtap_open_offline(path, WTAP_TYPE_AUTO, &code, &detail, false);
    const bool empty = file && wtap_read_so_far(file) == 0;
    if (empty ||
        (file && !g_strv_contains(capture_formats, wtap_file_type_subtype_name(wtap_file_type_subtype(file))))) {
        code = empty ? NOTHING_TO_READ : WTAP_ERR_FILE_UNKNOWN_FORMAT;
        g_clear_pointer(&file, wtap_close);
    }
    if (code == WTAP_ERR_BAD_FILE && detail && !g_str_has_prefix(detail, "pcap")) {
        g_clear_pointer(&detail, g_free); /* of a format without a magic number, which was only a guess */
        code = WTAP_ERR_FILE_UNKNOWN_FORMAT;
    }
    if (!file) {
        *error = describe(code, detail);
        return NULL;
    }
    struct sp_wiretap *wiretap = g_new0(struct sp_wiretap, 1);
    wiretap->file = file;
    wtap_set_cb_new_secrets(file, take_secrets);
    wtap_rec_init(&wiretap->record);
    ws_buffer_init(&wiretap->buffer, WTAP_MAX_PACKET_SIZE_STANDARD);
    return wiretap;
}

static enum sp_link_type link_type_of(int encapsulation)
{
    switch (encapsulation) {
    case WTAP_ENCAP_ETHERNET:
        return SP_LINK_ETHERNET;
    case WTAP_ENCAP_NULL:
    case WTAP_ENCAP_LOOP:
        return SP_LINK_LOOPBACK;
    case WTAP_ENCAP_RAW_IP:
    case WTAP_ENCAP_RAW_IP4:
    case WTAP_ENCAP_RAW_IP6:
        return SP_LINK_RAW_IP;
    case WTAP_ENCAP_SLL:
        return SP_LINK_COOKED;
    case WTAP_ENCAP_SLL2:
        return SP_LINK_COOKED_2;
    case WTAP_ENCAP_WIRESHARK_UPPER_PDU:
        return SP_LINK_EXPORTED_PDU;
    default:
        if (encapsulation >= WTAP_ENCAP_USER0 && encapsulation <= WTAP_ENCAP_USER15)
            return (enum sp_link_type)(SP_LINK_FIRST_USER + encapsulation - WTAP_ENCAP_USER0);
        return SP_LINK_UNKNOWN;
    }
}

enum sp_read_status sp_wiretap_read(struct sp_wiretap *wiretap, struct sp_frame *frame, char **error)
{
    wtap_rec *record = &wiretap->record;
    int code = 0;
    char *detail = NULL;
    gint64 offset = 0;
    wtap_rec_reset(record);
    if (!wtap_read(wiretap->file, record, &wiretap->buffer, &code, &detail, &offset)) {
        if (code == 0 || code == WTAP_ERR_SHORT_READ)
            return code ? SP_READ_CUT : SP_READ_END;
        *error = describe(code, detail);
        return SP_READ_FAILED;
    }

    while (wtap_get_next_interface_description(wiretap->file))
        wiretap->interfaces++;
    *frame = (struct sp_frame){.link_type = SP_LINK_NO_PACKET};
    if (record->rec_type != REC_TYPE_PACKET)
        return SP_READ_FRAME;
    const wtap_packet_header *header = &record->rec_header.packet_header;
    frame->link_type = link_type_of(header->pkt_encap);
    frame->interface = record->presence_flags & WTAP_HAS_INTERFACE_ID ? header->interface_id : 0;
    frame->has_time = record->presence_flags & WTAP_HAS_TS;
    frame->time = sp_frame_time(record->ts.secs, record->ts.nsecs);
    frame->octets = (struct sp_octets){ws_buffer_start_ptr(&wiretap->buffer), header->caplen};
    frame->missing = header->len > header->caplen ? header->len - header->caplen : 0;
    uint32_t flags = 0;
    if (record->block &&
        wtap_block_get_uint32_option_value(record->block, OPT_PKT_FLAGS, &flags) == WTAP_OPTTYPE_SUCCESS)
        frame->passage = sp_passage_of(flags);
    if (frame->link_type == SP_LINK_UNKNOWN) {
        const struct sp_octets ip = sp_find_ip(record, frame->octets.data);
        if (ip.length) {
            frame->link_type = SP_LINK_RAW_IP;
            frame->octets = ip;
        }
    }
    return SP_READ_FRAME;
}

bool sp_wiretap_has_several_interfaces(const struct sp_wiretap *wiretap)
{
    return wiretap->interfaces > 1;
}

uint64_t sp_wiretap_position(const struct sp_wiretap *wiretap)
{
    return (uint64_t)wtap_read_so_far(wiretap->file);
}

void sp_wiretap_close(struct sp_wiretap *wiretap)
{
    wtap_rec_cleanup(&wiretap->record);
    ws_buffer_free(&wiretap->buffer);
    wtap_close(wiretap->file);
    g_free(wiretap);
}
