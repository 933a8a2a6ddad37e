#include "runner/capture/merge.h"

struct run {
    uint32_t first;
    uint32_t file;
    uint32_t own_first;
};

struct sp_merge *sp_merge_new(GPtrArray *paths)
{
    struct sp_merge *merge = g_new(struct sp_merge, 1);
    *merge = (struct sp_merge){g_ptr_array_ref(paths), g_array_new(false, false, sizeof(struct run))};
    return merge;
}

void sp_merge_free(struct sp_merge *merge)
{
    g_ptr_array_unref(merge->paths);
    g_array_unref(merge->runs);
    g_free(merge);
}

void sp_merge_add_run(struct sp_merge *merge, uint32_t first, uint32_t file, uint32_t own_first)
{
    const struct run run = {first, file, own_first};
    g_array_append_val(merge->runs, run);
}

struct sp_origin sp_merge_origin(const struct sp_merge *merge, uint32_t frame)
{
    guint low = 0;
    guint high = merge->runs->len;
    while (low < high) {
        const guint middle = low + (high - low) / 2;
        if (g_array_index(merge->runs, struct run, middle).first <= frame)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == 0)
        return (struct sp_origin){merge->paths->pdata[0], frame};
    const struct run *run = &g_array_index(merge->runs, struct run, low - 1);
    return (struct sp_origin){merge->paths->pdata[run->file], run->own_first + (frame - run->first)};
}
