#include "runner/engine/judge.h"

#include <inttypes.h>

#include "runner/engine/docket.h"
#include "runner/nas/opener.h"
#include "runner/state/contexts.h"
#include "runner/state/history.h"
#include "runner/state/watches.h"

enum {
    DAMAGED_MESSAGES_LISTED = 100
};

struct engine {
    const struct sp_judging *judging;
    const struct sp_feed *feed;
    struct sp_outcome *outcome;
    struct sp_coverage coverage;
    struct sp_ledger *ledger;
    struct sp_docket *docket;
    struct sp_network *network;
    struct sp_opener *opener;

    uint64_t messages[SP_PROTOCOL_COUNT]; /* under SP_PROTOCOL_NAS, those that could be read */
    uint64_t damaged;
    bool refused;
};

static void take_loss(void *context, struct sp_loss loss)
{
    struct engine *engine = context;
    /* A wait that ends from now on spans the gap, even if no message follows it. */
    if (loss.before != UINT32_MAX && !engine->refused)
        engine->coverage.frame = MAX(engine->coverage.frame, loss.before);
    sp_ledger_reconsider(engine->ledger, sp_record_loss(&engine->coverage, loss));
}

static void take_alive(void *context, uint32_t interfaces, int64_t time)
{
    struct engine *engine = context;
    engine->coverage.now = MAX(engine->coverage.now, time);
    sp_hear(&engine->coverage, interfaces, time);
}

static void take_tick(void *context, int64_t time)
{
    struct engine *engine = context;
    engine->coverage.now = MAX(engine->coverage.now, time);
    sp_docket_tick(engine->docket);
    sp_ledger_release(engine->ledger, time, engine->feed);
}

static void count(struct engine *engine, const struct sp_subscriber *ue, const struct sp_message *message)
{
    engine->coverage.interfaces |= message->interface;
    engine->messages[message->protocol] += message->protocol != SP_PROTOCOL_NAS;
    for (const struct sp_nas *nas = message->first_nas; nas; nas = nas->next) {
        if ((nas->hidden || nas->container_hidden) && !nas->repeat)
            sp_keys_of(engine->network)->ciphered[sp_lock_of(engine->network, ue)]++;
        if (!nas->hidden && nas->nesting == SP_OUTERMOST) {
            engine->messages[SP_PROTOCOL_NAS]++;
            engine->coverage.interfaces |= nas->system == SP_5GS ? SP_N1 : SP_EPS_NAS;
        }
    }
}

static uint32_t event_of(const struct sp_nas *nas)
{
    const bool stands_alone = nas->nesting != SP_WHOLE_OF_PARENT && nas->nesting != SP_FOR_EPS;
    return stands_alone && (nas->hidden || nas->plain.definition) ? SP_ON_NAS(nas->plain.type) : SP_ON_ANY_NAS;
}

static void judge_message(struct engine *engine, struct sp_subscriber *ue, const struct sp_message *message)
{
    sp_docket_heed_gaps(engine->docket, ue, message);
    sp_docket_expire(engine->docket, ue, message->interface);
    if (ue)
        sp_history_add(ue, message);

    struct sp_message delivery = *message;
    sp_docket_deliver(engine->docket, engine->network, ue, message);
    for (delivery.nas = message->first_nas; delivery.nas; delivery.nas = delivery.nas->next) {
        delivery.event = event_of(delivery.nas);
        if (!delivery.nas->repeat)
            sp_docket_deliver(engine->docket, engine->network, ue, &delivery);
    }
    if (!ue)
        return;

    sp_network_track(engine->network, ue, message);
    for (delivery.nas = message->first_nas; delivery.nas; delivery.nas = delivery.nas->next) {
        delivery.event = event_of(delivery.nas);
        if (!delivery.nas->repeat && delivery.event != SP_ON_ANY_NAS)
            sp_network_track(engine->network, ue, &delivery);
    }
    sp_network_settle(engine->network, ue, message);
}

static void take_message(void *context, struct sp_message *message)
{
    struct engine *engine = context;
    if (engine->refused)
        return;
    engine->coverage.frame = message->frame;

    /* What can be read of a damaged message is listed like a duplicate, which changes no state either. */
    const bool duplicate = message->duplicate;
    message->duplicate |= message->damaged;
    struct sp_subscriber *ue = sp_open_nas(engine->opener, sp_network_identify(engine->network, message), message);
    if (message->damaged)
        message->duplicate = duplicate;
    take_alive(engine, message->interface, message->time);
    if (engine->judging->observe)
        engine->judging->observe(engine->judging->context, message, ue);

    if (message->resent && !message->damaged)
        sp_docket_deliver_resent(ue, message);
    if (message->duplicate)
        return;
    if (message->damaged) {
        /* Under a short snap length every message is cut, and the first few say all that there is to say. */
        if (engine->damaged++ < DAMAGED_MESSAGES_LISTED)
            sp_docket_deliver_damaged(engine->docket, engine->network, ue, message);
        const uint32_t interfaces = message->interface ? message->interface : UINT32_MAX;
        take_loss(engine, (struct sp_loss){interfaces, message->frame - 1, message->frame + 1});
        return;
    }
    sp_ledger_meet(engine->ledger, message, ue);
    count(engine, ue, message);
    judge_message(engine, ue, message);
    engine->refused = sp_subscribers_held(engine->network) > SP_MAX_LIVE_SUBSCRIBERS;
}

/* A sample is not listed, changes no other state and ends no wait, so it leaves the signalling's verdicts alone. */
static void take_sample(void *context, struct sp_subscriber *ue, const struct sp_message *sample)
{
    struct engine *engine = context;
    engine->coverage.frame = sample->frame;
    engine->coverage.interfaces |= sample->interface;
    take_alive(engine, sample->interface, sample->time);
    sp_docket_deliver(engine->docket, engine->network, ue, sample);
}

static void take_user_packet(void *context, const struct sp_packet *packet)
{
    sp_offer_user_packet(((struct engine *)context)->network, packet, take_sample, context);
}

static void summarise(const struct engine *engine)
{
    struct sp_outcome *outcome = engine->outcome;
    for (enum sp_protocol protocol = 0; protocol < SP_PROTOCOL_COUNT; protocol++) {
        if (engine->messages[protocol]) {
            const struct sp_count read = {g_strdup(sp_protocol_name(protocol)), engine->messages[protocol]};
            g_array_append_vals(outcome->messages, &read, 1);
        }
    }
    for (uint32_t interface = 1; interface <= SP_LAST_INTERFACE; interface <<= 1)
        if (engine->coverage.interfaces & interface)
            g_ptr_array_add(outcome->interfaces, g_strdup(sp_interface_name(interface)));

    if (engine->damaged)
        sp_outcome_note(outcome, "%" PRIu64 " %s not be read to the end, and %s not judged", engine->damaged,
                        engine->damaged == 1 ? "message could" : "messages could",
                        engine->damaged == 1 ? "was" : "were");
    if (engine->refused && !outcome->error)
        outcome->error = g_strdup_printf("more than %d subscribers are live at once; judged up to frame %u",
                                         SP_MAX_LIVE_SUBSCRIBERS, engine->coverage.frame);
}

static struct sp_outcome *judge(const struct sp_input *input, const struct sp_judging *judging)
{
    struct engine engine = {.judging = judging, .feed = input->feed, .outcome = sp_outcome_new(input->path)};
    engine.ledger = sp_ledger_new(judging, engine.outcome);
    engine.docket = sp_docket_new(judging, &engine.coverage, engine.ledger);
    engine.network =
        sp_network_new(sp_docket_listener(engine.docket), judging->sleep_at_once ? 0 : SP_SUBSCRIBERS_KEPT_AWAKE);
    sp_keys_of(engine.network)->keyring = judging->keys;
    engine.opener = sp_opener_new(engine.network);

    const struct sp_sink sink = {&engine,   take_message,    take_loss,       take_alive,
                                 take_tick, &engine.refused, take_user_packet};
    sp_capture_read(input, &sink, engine.outcome);

    engine.outcome->subscribers = sp_subscribers_seen(engine.network);
    sp_note_keys(sp_keys_of(engine.network), engine.outcome);
    sp_opener_free(engine.opener);
    sp_network_free(engine.network);
    sp_docket_free(engine.docket);
    sp_ledger_close(engine.ledger);
    summarise(&engine);
    if (input->merge)
        sp_merge_restore_frames(input->merge, engine.outcome);
    return engine.outcome;
}

struct sp_outcome *sp_judge(const struct sp_input *input, const struct sp_judging *judging)
{
    if (input->merge || input->feed)
        return judge(input, judging);
    struct sp_input numbered = *input;
    numbered.merge = sp_merge_of_one(input->path);
    struct sp_outcome *outcome = judge(&numbered, judging);
    sp_merge_free(numbered.merge);
    return outcome;
}
