#include "tests/support/tshark.h"

#include "fixtures/builder/packet.h"
#include "tests/support/flows.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

enum {
    FILE_HEADER = 24,
    RECORD_HEADER = 16,
    ETHERNET_HEADER = 14,
};

/* The flows of one link type. */
struct pile {
    GByteArray *capture;
    GPtrArray *frames; /* for each, where it came from; NULL if Wireshark may dislike it */
};

struct tshark_batch {
    GHashTable *piles; /* by link type */
    uint16_t flows;
};

/* Later releases print True and False. Takes the text. */
static char *with_flags_as_digits(char *text)
{
    GString *digits = g_string_new(text);
    g_string_replace(digits, "\tTrue", "\t1", 0);
    g_string_replace(digits, "\tFalse", "\t0", 0);
    g_free(text);
    return g_string_free(digits, FALSE);
}

char *tshark_fields(const char *capture, const char *filter, const char *const *fields)
{
    const char *const start[] = {
        "tshark", "-n",   "-r", capture, "-o", "nas-5gs.null_decipher:TRUE", "-o", "sctp.checksum:CRC-32C",
        "-Y",     filter, "-T", "fields"};
    g_autoptr(GPtrArray) arguments = g_ptr_array_new();
    for (size_t i = 0; i < G_N_ELEMENTS(start); i++)
        g_ptr_array_add(arguments, (void *)start[i]);
    for (; *fields; fields++) {
        g_ptr_array_add(arguments, "-e");
        g_ptr_array_add(arguments, (void *)*fields);
    }
    g_ptr_array_add(arguments, NULL);

    g_auto(GStrv) environment = g_environ_setenv(g_get_environ(), "WIRESHARK_CONFIG_DIR", scratch_path("none"), TRUE);
    char *out = NULL;
    g_autofree char *err = NULL;
    int status = 0;
    if (!g_spawn_sync(NULL, (char **)arguments->pdata, environment, G_SPAWN_SEARCH_PATH, NULL, NULL, &out, &err,
                      &status, NULL))
        fail_msg("tshark could not be started; `make setup` installs it");
    if (status != 0)
        fail_msg("tshark: %s", err);
    return with_flags_as_digits(out);
}

static void free_pile(void *data)
{
    struct pile *pile = data;
    g_byte_array_unref(pile->capture);
    g_ptr_array_unref(pile->frames);
    g_free(pile);
}

struct tshark_batch *tshark_batch_new(void)
{
    struct tshark_batch *batch = g_new0(struct tshark_batch, 1);
    batch->piles = g_hash_table_new_full(NULL, NULL, NULL, free_pile);
    return batch;
}

static uint32_t word_at(const uint8_t *octets)
{
    return (uint32_t)octets[3] << 24 | (uint32_t)octets[2] << 16 | (uint32_t)octets[1] << 8 | octets[0];
}

/* Gives each flow addresses of its own, or its messages would look like retransmissions of the flow before. */
static void renumber(uint8_t *frame, uint16_t flow)
{
    uint8_t *ip = frame + ETHERNET_HEADER;
    const bool ipv4 = ip[0] >> 4 == 4;
    uint8_t *addresses[] = {ip + (ipv4 ? 12 : 8), ip + (ipv4 ? 16 : 24)};
    for (size_t i = 0; i < G_N_ELEMENTS(addresses); i++) {
        addresses[i][0] ^= (uint8_t)(flow >> 8);
        addresses[i][1] ^= (uint8_t)flow;
    }
}

static char *origin_of(const char *title, const struct sp_timeline *timeline, uint32_t frame)
{
    const struct sp_line *line = flow_line_at(timeline, frame);
    if (!line)
        return g_strdup_printf("%s: frame %u", title, frame);
    if (line->malformed || line->cut || line->ciphered)
        return NULL;
    return g_strdup_printf("%s: frame %u (%s:%u)", title, frame, line->place.file, line->place.line);
}

void tshark_batch_add(struct tshark_batch *batch, const char *title, const struct sp_timeline *timeline,
                      const char *capture)
{
    g_autofree uint8_t *octets = NULL;
    gsize length = 0;
    assert_true(g_file_get_contents(capture, (char **)&octets, &length, NULL));
    const uint32_t link_type = word_at(octets + FILE_HEADER - 4);
    struct pile *pile = g_hash_table_lookup(batch->piles, GUINT_TO_POINTER(link_type));
    if (!pile) {
        pile = g_new(struct pile, 1);
        *pile = (struct pile){g_byte_array_new(), g_ptr_array_new_with_free_func(g_free)};
        g_byte_array_append(pile->capture, octets, FILE_HEADER);
        g_hash_table_insert(batch->piles, GUINT_TO_POINTER(link_type), pile);
    }
    uint32_t frame = 0;
    for (size_t at = FILE_HEADER; at < length; at += RECORD_HEADER + word_at(octets + at + 8)) {
        if (link_type == SP_FLOW_ETHERNET)
            renumber(octets + at + RECORD_HEADER, batch->flows);
        g_ptr_array_add(pile->frames, origin_of(title, timeline, ++frame));
    }
    g_byte_array_append(pile->capture, octets + FILE_HEADER, (guint)(length - FILE_HEADER));
    batch->flows++;
}

static unsigned count_malformed(const struct pile *pile)
{
    const char *path = scratch_path("batch.pcap");
    assert_true(g_file_set_contents_full(path, (const char *)pile->capture->data, pile->capture->len,
                                         G_FILE_SET_CONTENTS_NONE, 0600, NULL));
    g_autofree char *output =
        tshark_fields(path, "_ws.malformed || _ws.expert.group == \"Malformed\" || sctp.checksum.status == \"Bad\"",
                      (const char *const[]){"frame.number", "_ws.expert.message", NULL});
    g_auto(GStrv) lines = g_strsplit(output, "\n", -1);
    unsigned count = 0;
    for (char **line = lines; *line && **line; line++) {
        char *complaint = NULL;
        const char *origin = pile->frames->pdata[g_ascii_strtoull(*line, &complaint, 10) - 1];
        if (origin)
            print_error("%s: Wireshark says:%s\n", origin, complaint);
        count += origin != NULL;
    }
    return count;
}

unsigned tshark_batch_finish(struct tshark_batch *batch)
{
    unsigned count = 0;
    GHashTableIter piles;
    g_hash_table_iter_init(&piles, batch->piles);
    for (void *pile; g_hash_table_iter_next(&piles, NULL, &pile);)
        count += count_malformed(pile);
    g_hash_table_unref(batch->piles);
    g_free(batch);
    return count;
}
