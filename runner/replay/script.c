#include "runner/replay/script.h"

#include "runner/evidence/spool.h"
#include "runner/message/gtpv2.h"

struct draft {
    struct sp_cue *cue;
    guint subscriber;
    uint32_t association;
    struct sp_plmn plmn;
};

struct reading {
    struct sp_judging spooling; /* the spool tells which records are one subscriber */
    struct sp_spool *spool;
    GArray *drafts;
    struct sp_merge *numbering;
};

static void free_cue(void *item)
{
    struct sp_cue *cue = item;
    g_bytes_unref(cue->octets);
    g_free(cue->place);
    g_free(cue->prompt);
    g_clear_pointer(&cue->nas, g_ptr_array_unref);
    g_free(cue);
}

/* An N3IWF gives no TAI for the UE, only those that it supports. */
static struct sp_plmn network_in(const struct sp_ap *ap)
{
    return ap->has_tai ? ap->tai.plmn : ap->non_3gpp && ap->tai_count ? ap->tais[0].plmn : (struct sp_plmn){0};
}

static void take_message(void *context, const struct sp_message *message, const struct sp_subscriber *ue)
{
    struct reading *reading = context;
    const struct sp_ap *ap = message->ap;
    const bool playable = ap || (message->gtpv2 && message->gtpv2->type > SP_GTP_ECHO_RESPONSE);
    if (!playable || message->duplicate || message->damaged)
        return;
    reading->spooling.observe(reading->spooling.context, message, ue);
    const GArray *spooled = reading->spool->messages;
    const struct sp_octets octets = ap ? message->payload : message->gtpv2->octets;
    struct draft draft = {
        .cue = g_new(struct sp_cue, 1),
        .subscriber = g_array_index(spooled, struct sp_spooled_message, spooled->len - 1).subscriber,
        .association = message->link,
        .plmn = ap ? network_in(ap) : (struct sp_plmn){0},
    };
    *draft.cue = (struct sp_cue){
        .protocol = message->protocol,
        .from = {message->from, 1},
        .to = {message->to, 1},
        .octets = g_bytes_new(octets.data, octets.length),
        .stream = ap ? (ap->has_stream ? ap->stream : ap->has_ran_id) : 0,
        .tunnel = ap && ap->item_count ? ap->items[0].tunnel_address : (struct sp_address){0},
        .frame = message->frame,
        .time = message->time,
        .place = g_strdup_printf("frame %u", sp_merge_origin(reading->numbering, message->frame).frame),
    };
    g_array_append_val(reading->drafts, draft);
}

static guint choose_subscriber(const struct reading *reading, const char *wanted, struct sp_script *script)
{
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    guint chosen = 0;
    for (guint i = 0; i < reading->drafts->len; i++) {
        struct draft *draft = &g_array_index(reading->drafts, struct draft, i);
        draft->subscriber = sp_spool_subscriber(reading->spool, draft->subscriber);
        if (!draft->subscriber || !g_hash_table_add(seen, GUINT_TO_POINTER(draft->subscriber)))
            continue;
        const char *name = sp_spool_name(reading->spool, draft->subscriber);
        if (!chosen && (!wanted || (name && g_str_has_suffix(name, wanted)))) {
            chosen = draft->subscriber;
            script->subscriber = g_strdup(name);
        }
    }
    script->subscribers = g_hash_table_size(seen);
    if (script->subscriber && g_str_has_prefix(script->subscriber, "imsi-"))
        g_strlcpy(script->imsi, script->subscriber + strlen("imsi-"), sizeof script->imsi);
    return chosen;
}

static struct sp_persona *ran_end(struct sp_cue *cue)
{
    return sp_is_ran(cue->from.role) ? &cue->from : &cue->to;
}

/* Numbers the RAN nodes that serve the subscriber. The result maps each one's association to its struct sp_persona. */
static GHashTable *find_ran_nodes(const GArray *drafts, guint chosen)
{
    GHashTable *nodes = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    unsigned counts[SP_ROLE_COUNT] = {0};
    for (guint i = 0; i < drafts->len; i++) {
        const struct draft *draft = &g_array_index(drafts, struct draft, i);
        void *key = GUINT_TO_POINTER(draft->association);
        if (draft->cue->protocol == SP_PROTOCOL_GTPV2 || draft->subscriber != chosen ||
            g_hash_table_contains(nodes, key))
            continue;
        const enum sp_role role = ran_end(draft->cue)->role;
        g_hash_table_insert(nodes, key,
                            g_memdup2(&(struct sp_persona){role, ++counts[role]}, sizeof(struct sp_persona)));
    }
    return nodes;
}

static void keep_cues(const GArray *drafts, guint chosen, struct sp_script *script)
{
    g_autoptr(GHashTable) nodes = find_ran_nodes(drafts, chosen);
    for (guint i = 0; i < drafts->len; i++) {
        const struct draft *draft = &g_array_index(drafts, struct draft, i);
        const bool gtp = draft->cue->protocol == SP_PROTOCOL_GTPV2;
        const struct sp_persona *node = gtp ? NULL : g_hash_table_lookup(nodes, GUINT_TO_POINTER(draft->association));
        if (draft->subscriber != chosen && (draft->subscriber || !node)) {
            free_cue(draft->cue);
            continue;
        }
        if (node)
            *ran_end(draft->cue) = *node;
        if (!script->serving_network.mnc_digits)
            script->serving_network = draft->plmn;
        g_ptr_array_add(script->cues, draft->cue);
    }
}

struct sp_script *sp_script_read(const char *path, const char *wanted, const struct sp_keyring *keys, char **error)
{
    g_autoptr(GArray) drafts = g_array_new(FALSE, FALSE, sizeof(struct draft));
    struct reading reading = {.spooling.keys = keys, .drafts = drafts, .numbering = sp_merge_of_one(path)};
    struct sp_input untapped = {0};
    reading.spool = sp_spool_new(&untapped, &reading.spooling);
    struct sp_judging judging = reading.spooling;
    judging.observe = take_message;
    judging.context = &reading;
    struct sp_outcome *outcome = sp_judge(&(struct sp_input){.path = path, .merge = reading.numbering}, &judging);
    sp_merge_free(reading.numbering);

    struct sp_script *script = g_new0(struct sp_script, 1);
    script->cues = g_ptr_array_new_with_free_func(free_cue);
    const guint chosen = choose_subscriber(&reading, wanted, script);
    keep_cues(drafts, chosen, script);
    if (outcome->error)
        *error = g_strdup(outcome->error);
    else if (wanted && !chosen)
        *error = g_strdup_printf("it has no subscriber \"%s\"; `sigproof trace` names those that it has", wanted);
    else if (!script->cues->len)
        *error = g_strdup("it has no GTPv2-C, NGAP or S1AP message to play");
    sp_outcome_free(outcome);
    sp_spool_free(reading.spool);
    if (*error)
        g_clear_pointer(&script, sp_script_free);
    return script;
}

void sp_script_free(struct sp_script *script)
{
    if (!script)
        return;
    g_ptr_array_unref(script->cues);
    g_free(script->subscriber);
    g_free(script);
}
