#include "runner/state/cells.h"

static void *create(void)
{
    return g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
}

const struct sp_table sp_cells_table = {create, (GDestroyNotify)g_hash_table_unref};

const struct sp_cells *sp_cells_of(const struct sp_network *network, const struct sp_radio_log *log)
{
    GHashTable *table = (GHashTable *)sp_table_if_any(network, SP_TABLE_CELLS);
    return table ? g_hash_table_lookup(table, &log->id) : NULL;
}

void sp_track_cells(struct sp_network *network, const struct sp_message *broadcast)
{
    const struct sp_rrc *rrc = broadcast->rrc;
    if (!rrc->sib1 && !rrc->pcch.default_cycle)
        return;
    struct sp_cells *cells = (struct sp_cells *)sp_cells_of(network, broadcast->log);
    if (!cells) {
        cells = g_new0(struct sp_cells, 1);
        cells->log = broadcast->log->id;
        g_hash_table_add(sp_table(network, SP_TABLE_CELLS), cells);
    }
    if (rrc->sib1) {
        cells->sib1_frame = broadcast->frame;
        cells->clock_is_off |= broadcast->log->subframe.number != 5 || broadcast->log->subframe.sfn % 2;
    } else {
        cells->pcch_varies |= cells->pcch_frame &&
                              (cells->pcch.default_cycle != rrc->pcch.default_cycle || cells->pcch.nb != rrc->pcch.nb);
        cells->pcch = rrc->pcch;
        cells->pcch_frame = broadcast->frame;
    }
}
