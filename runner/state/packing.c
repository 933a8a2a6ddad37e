/*
 * A block is words of 32 bits. The first has a bit for each part that follows. A part is in groups of 32 words: a word
 * with a bit for each that is not zero, and then those.
 */
#include "runner/state/packing.h"

#include <string.h>

#include "runner/state/topics.h"

enum {
    GROUP = 32
};

_Static_assert((int)SP_PART_COUNT <= GROUP, "one word says which parts there are");

static size_t words_in(enum sp_part_id id)
{
    return (sp_parts[id]->size + sizeof(uint32_t) - 1) / sizeof(uint32_t);
}

void *sp_part_new(enum sp_part_id id)
{
    return g_new0(uint32_t, words_in(id));
}

static uint32_t *pack(uint32_t *to, const uint8_t *part, size_t words)
{
    uint32_t *present = NULL;
    for (size_t i = 0; i < words; i++) {
        if (i % GROUP == 0) {
            present = to++;
            *present = 0;
        }
        memcpy(to, part + i * sizeof *to, sizeof *to);
        *present |= (uint32_t)(*to != 0) << i % GROUP;
        to += *to != 0;
    }
    return to;
}

uint32_t *sp_pack_parts(void **parts)
{
    size_t room = 1;
    for (enum sp_part_id id = 0; id < SP_PART_COUNT; id++)
        room += parts[id] ? words_in(id) + words_in(id) / GROUP + 1 : 0;
    /* Shrinking this in place would leave a hole behind every block. */
    g_autofree uint32_t *draft = g_new(uint32_t, room);
    uint32_t *end = draft + 1;
    draft[0] = 0;
    for (enum sp_part_id id = 0; id < SP_PART_COUNT; id++) {
        if (!parts[id])
            continue;
        draft[0] |= UINT32_C(1) << id;
        end = pack(end, parts[id], words_in(id));
        g_free(parts[id]);
    }
    g_free(parts);
    return g_memdup2(draft, (size_t)(end - draft) * sizeof *draft);
}

static const uint32_t *unpack(const uint32_t *from, uint8_t *part, size_t words)
{
    for (size_t first = 0; first < words; first += GROUP)
        for (uint32_t present = *from++; present; present &= present - 1)
            memcpy(part + (first + (size_t)__builtin_ctz(present)) * sizeof(uint32_t), from++, sizeof(uint32_t));
    return from;
}

void **sp_unpack_parts(uint32_t *packed)
{
    void **parts = g_new0(void *, SP_PART_COUNT);
    const uint32_t *from = packed + 1;
    for (enum sp_part_id id = 0; id < SP_PART_COUNT; id++) {
        if (packed[0] >> id & 1) {
            parts[id] = sp_part_new(id);
            from = unpack(from, parts[id], words_in(id));
        }
    }
    g_free(packed);
    return parts;
}
