#include "runner/dissect/srb.h"

#include <inttypes.h>

#include "codecs/per.h"

#include "runner/capture/frame.h"
#include "runner/capture/tsns.h"

enum {
    SRBS = 2,
    RECENT_PDUS = 16, /* fewer than LTE has sequence numbers */
    MAC_I = 4,
    LONGEST_PDU = 9000 + 2 + MAC_I, /* TS 38.323 4.3.1 */
};

/* One bearer in one direction. */
struct stream {
    GByteArray *partial; /* an SDU that is being reassembled, or NULL */
    uint16_t rlc_number; /* NR: of that SDU. LTE: of the PDU that would continue it. */
    bool numbered;
    uint16_t pdcp_number; /* the next one expected */
    uint8_t recent_count;
    uint32_t recent[RECENT_PDUS];
};

enum secrecy {
    UNKNOWN, /* the log starts after the connection did */
    CLEAR,
    CIPHERED_AFTER_COMPLETE,
    CIPHERED,
};

struct bearers {
    uint64_t id;
    enum secrecy secrecy;
    struct stream streams[SRBS][2]; /* by enum sp_direction */
};

struct srbs {
    GHashTable *bearers; /* a set, by id */
    uint64_t ciphered;
};

static void drop_partial(struct stream *stream)
{
    g_clear_pointer(&stream->partial, g_byte_array_unref);
}

static void free_bearers(void *pointer)
{
    struct bearers *bearers = pointer;
    for (size_t srb = 0; srb < SRBS; srb++) {
        drop_partial(&bearers->streams[srb][SP_UPLINK]);
        drop_partial(&bearers->streams[srb][SP_DOWNLINK]);
    }
    g_free(bearers);
}

void *sp_srbs_open(G_GNUC_UNUSED const struct sp_input *input)
{
    struct srbs *srbs = g_new0(struct srbs, 1);
    srbs->bearers = g_hash_table_new_full(g_int64_hash, g_int64_equal, free_bearers, NULL);
    return srbs;
}

void sp_srbs_close(void *state, struct sp_outcome *outcome)
{
    struct srbs *srbs = state;
    if (srbs->ciphered)
        sp_outcome_note(outcome,
                        "PDCP ciphering hides %" PRIu64 " RRC message%s. A log taken above PDCP, or null ciphering on "
                        "the air, would show them.",
                        srbs->ciphered, srbs->ciphered == 1 ? "" : "s");
    g_hash_table_unref(srbs->bearers);
    g_free(srbs);
}

void sp_srbs_forget(void *state, uint64_t id)
{
    g_hash_table_remove(((struct srbs *)state)->bearers, &id);
}

static struct bearers *bearers_for(struct srbs *srbs, uint64_t id)
{
    struct bearers *bearers = g_hash_table_lookup(srbs->bearers, &id);
    if (!bearers) {
        bearers = g_new0(struct bearers, 1);
        bearers->id = id;
        g_hash_table_add(srbs->bearers, bearers);
    }
    return bearers;
}

static struct stream *stream_for(struct srbs *srbs, const struct sp_rrc_pdu *pdu, unsigned srb)
{
    return &bearers_for(srbs, pdu->log.id)->streams[srb - 1][sp_channel_direction(pdu->channel)];
}

void sp_take_ccch(void *state, const struct sp_packet *packet, const struct sp_rrc_pdu *pdu)
{
    struct sp_message message = sp_read_rrc(packet, pdu);
    if (!message.duplicate && message.rrc->direction == SP_UPLINK)
        sp_srbs_forget(state, pdu->log.id);
    /* A resumed or re-established connection goes on with the cipher that it had. */
    if (message.rrc->kind == SP_RRC_SETUP && bearers_for(state, pdu->log.id)->secrecy == UNKNOWN)
        bearers_for(state, pdu->log.id)->secrecy = CLEAR;
    sp_deliver(packet, &message);
}

/* HARQ and RLC both send a PDU again unchanged. */
static bool is_recent(struct stream *stream, struct sp_octets octets)
{
    const uint32_t digest = sp_digest(octets);
    for (size_t i = 0; i < RECENT_PDUS; i++)
        if (stream->recent[i] == digest)
            return true;
    stream->recent[stream->recent_count++ % RECENT_PDUS] = digest;
    return false;
}

/* Ciphertext reads as some RRC message most of the time, but hardly ever as protected NAS that just fills it. */
static bool proves_clear(const struct sp_message *message, size_t length)
{
    if (message->damaged || message->rrc->kind != SP_RRC_INFORMATION_TRANSFER || !message->carried_count)
        return false;
    const struct sp_carried_nas *nas = message->carried;
    struct sp_nas_pdu pdu;
    return nas->octets.length + 4 >= length &&
           sp_nas_pdu_decode(nas->octets, nas->system, &pdu, &(struct sp_error){0}) && pdu.security_header != SP_PLAIN;
}

/* TS 38.323 6.2.2.1, TS 36.323 6.2.2 */
void sp_take_pdcp(void *state, const struct sp_packet *packet, struct sp_rrc_pdu pdu, unsigned srb)
{
    const size_t header = pdu.rat == SP_RAT_NR ? 2 : 1;
    const uint16_t mask = pdu.rat == SP_RAT_NR ? 0xfff : 0x1f;
    if (srb < 1 || srb > SRBS || pdu.octets.length <= header + MAC_I)
        return;
    struct bearers *bearers = bearers_for(state, pdu.log.id);
    struct stream *stream = stream_for(state, &pdu, srb);
    const uint16_t number = (header == 2 ? sp_be16(pdu.octets.data) : pdu.octets.data[0]) & mask;
    pdu.duplicate = is_recent(stream, pdu.octets);
    if (!pdu.duplicate) {
        pdu.log.after_gap = stream->numbered && number != stream->pdcp_number && number != 0;
        stream->numbered = true;
        stream->pdcp_number = (number + 1) & mask;
    }
    pdu.octets = (struct sp_octets){pdu.octets.data + header, pdu.octets.length - header - MAC_I};

    /* SECURITY MODE COMPLETE is the last message in the clear (TS 38.331 5.3.4.3, TS 36.331 5.3.4.3). */
    const bool hidden =
        bearers->secrecy == CIPHERED || (bearers->secrecy == CIPHERED_AFTER_COMPLETE && pdu.channel == SP_DL_DCCH);
    struct sp_message message = hidden ? (struct sp_message){0} : sp_read_rrc(packet, &pdu);
    if (bearers->secrecy == UNKNOWN && proves_clear(&message, pdu.octets.length))
        bearers->secrecy = CLEAR;
    if (hidden || bearers->secrecy == UNKNOWN) {
        struct sp_rrc *rrc;
        message = sp_rrc_message(packet, &pdu, SP_RRC_CIPHERED, &rrc);
        message.name = "ciphered RRC";
        ((struct srbs *)state)->ciphered += !message.duplicate;
    } else if (message.rrc->ciphering) {
        bearers->secrecy = CIPHERED_AFTER_COMPLETE;
    } else if (bearers->secrecy == CIPHERED_AFTER_COMPLETE && !message.duplicate &&
               (message.rrc->kind == SP_RRC_SECURITY_MODE_COMPLETE || pdu.log.after_gap)) {
        bearers->secrecy = CIPHERED;
    }
    sp_deliver(packet, &message);
}

static void append(struct stream *stream, struct sp_octets segment)
{
    if (stream->partial && stream->partial->len + segment.length > LONGEST_PDU)
        drop_partial(stream);
    if (stream->partial)
        g_byte_array_append(stream->partial, segment.data, (guint)segment.length);
}

static void start_partial(struct stream *stream)
{
    drop_partial(stream);
    stream->partial = g_byte_array_new();
}

static void take_partial(void *state, const struct sp_packet *packet, struct sp_rrc_pdu pdu, unsigned srb)
{
    g_autoptr(GByteArray) whole = g_steal_pointer(&stream_for(state, &pdu, srb)->partial);
    if (!whole)
        return;
    pdu.octets = (struct sp_octets){whole->data, whole->len};
    sp_take_pdcp(state, packet, pdu, srb);
}

/* TS 38.322 6.2.2.4, with the 12-bit sequence number of an SRB. An SDU that is lost here shows as a gap in PDCP. */
static void take_nr_rlc(void *state, const struct sp_packet *packet, struct sp_rrc_pdu pdu, unsigned srb)
{
    const uint8_t *header = pdu.octets.data;
    const bool continues = header[0] & 0x20;
    const bool goes_on = header[0] & 0x10;
    const uint16_t number = sp_be16(header) & 0xfff;
    if (continues && pdu.octets.length < 4)
        return;
    const size_t offset = continues ? sp_be16(header + 2) : 0;
    pdu.octets = sp_after(pdu.octets, continues ? 4 : 2);
    if (!continues && !goes_on) {
        sp_take_pdcp(state, packet, pdu, srb);
        return;
    }

    struct stream *stream = stream_for(state, &pdu, srb);
    if (!continues && (!stream->partial || stream->rlc_number != number)) {
        start_partial(stream);
        stream->rlc_number = number;
    }
    if (!stream->partial || stream->rlc_number != number || offset > stream->partial->len)
        return;
    append(stream, sp_after(pdu.octets, stream->partial->len - offset));
    if (!goes_on)
        take_partial(state, packet, pdu, srb);
}

/* TS 36.322 6.2.1.4. Segments of a retransmitted PDU are passed over. */
static void take_lte_rlc(void *state, const struct sp_packet *packet, struct sp_rrc_pdu pdu, unsigned srb)
{
    enum {
        NUMBERS = 1024,
        INDICATOR_BITS = 12,
    };
    const struct sp_octets octets = pdu.octets;
    if (octets.data[0] & 0x40)
        return;
    const struct sp_bits indicators = sp_bits_of(sp_after(octets, 2));
    size_t count = 0;
    for (bool more = octets.data[0] & 0x04; more; count++) {
        if ((count + 1) * INDICATOR_BITS > indicators.count)
            return;
        more = sp_bits_value(indicators, count * INDICATOR_BITS, 1);
    }

    struct stream *stream = stream_for(state, &pdu, srb);
    const uint16_t number = sp_be16(octets.data) % NUMBERS;
    const bool again = stream->partial && (number + NUMBERS - stream->rlc_number) % NUMBERS >= NUMBERS / 2;
    if (!again && number != stream->rlc_number)
        drop_partial(stream);
    if (!again)
        stream->rlc_number = (uint16_t)((number + 1) % NUMBERS);

    struct sp_octets rest = sp_after(octets, 2 + (count * INDICATOR_BITS + 7) / 8);
    for (size_t i = 0; i <= count; i++) {
        const size_t length = i < count ? sp_bits_value(indicators, i * INDICATOR_BITS + 1, 11) : rest.length;
        if (length > rest.length)
            return;
        pdu.octets = (struct sp_octets){rest.data, length};
        rest = sp_after(rest, length);
        const bool continues = i == 0 && (octets.data[0] & 0x10);
        const bool goes_on = i == count && (octets.data[0] & 0x08);
        if (!continues && !goes_on) {
            sp_take_pdcp(state, packet, pdu, srb);
        } else if (!again) {
            if (!continues)
                start_partial(stream);
            append(stream, pdu.octets);
            if (!goes_on)
                take_partial(state, packet, pdu, srb);
        }
    }
}

void sp_take_rlc(void *state, const struct sp_packet *packet, struct sp_rrc_pdu pdu, unsigned srb)
{
    const bool data = pdu.octets.length > 2 && (pdu.octets.data[0] & 0x80);
    if (data && srb >= 1 && srb <= SRBS)
        (pdu.rat == SP_RAT_NR ? take_nr_rlc : take_lte_rlc)(state, packet, pdu, srb);
}
