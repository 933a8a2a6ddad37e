#include "runner/cli/shard.h"

#include <string.h>

#include "runner/cli/cli.h"

bool sp_keep_shard(const char *shard, GPtrArray *paths, struct sp_run *run)
{
    if (!shard)
        return true;
    g_auto(GStrv) numbers = g_strsplit(shard, "/", -1);
    if (g_strv_length(numbers) != 2 ||
        !g_ascii_string_to_unsigned(numbers[1], 10, 1, SP_MAX_SHARDS, &run->shards, NULL) ||
        !g_ascii_string_to_unsigned(numbers[0], 10, 1, run->shards, &run->shard, NULL)) {
        sp_complain("--shard takes I/N, such as 2/4, with I from 1 to N and N up to %d; not \"%s\"", SP_MAX_SHARDS,
                    shard);
        return false;
    }
    /* Without their folders, which may differ from one CI machine to the next. */
    g_autoptr(GChecksum) names = g_checksum_new(G_CHECKSUM_SHA256);
    for (guint i = paths->len; i-- > 0;) {
        g_autofree char *name = g_path_get_basename(paths->pdata[i]);
        g_checksum_update(names, (const guchar *)name, (gssize)strlen(name) + 1);
        if (i % run->shards != run->shard - 1)
            g_ptr_array_remove_index(paths, i);
    }
    run->shard_set = g_strdup(g_checksum_get_string(names));
    return true;
}
