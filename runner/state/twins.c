#include "runner/state/twins.h"

#include "runner/state/history.h"
#include "runner/state/network.h"

/* Two clocks of a merged capture may be this far apart. A copy that cannot be compared must be closer. */
#define SAME_OCTETS_WITHIN (10 * SP_SECOND)
#define PLAIN_COPY_WITHIN (2 * SP_SECOND)

enum {
    KEPT = 16
};

/* Bits. A message shows at most once in each, so a second one there is a retransmission. */
enum medium {
    CORE = 1 << 0,
    RRC = 1 << 1,
    BARE = 1 << 2,
    PLAIN_COPY = 1 << 3,
    NESTED = 1 << 4,
};

struct sighting {
    int64_t time;
    uint32_t frame;
    uint32_t octets; /* a hash of the message as sent, or 0 if only a plain copy has been seen */
    uint32_t body;   /* a hash of the plain message, or 0 if it has not been read */
    uint32_t length; /* of the plain message */
    enum sp_nas_type type;
    uint8_t system;
    uint8_t direction;
    uint8_t media;
    bool awaited; /* it was passed over, for a copy that has not come yet */
};

struct twins {
    bool plain_copies[2]; /* by enum sp_system: the modem logs them */
    uint8_t next;
    struct sighting sightings[KEPT]; /* a ring */
};

static uint32_t hash_of(struct sp_octets octets)
{
    return (uint32_t)sp_hash(octets.data, octets.length) | 1;
}

static struct sighting sighting_of(const struct sp_message *message, const struct sp_nas *nas)
{
    const enum medium medium = nas->parent       ? NESTED
                               : nas->plain_copy ? PLAIN_COPY
                               : message->rrc    ? RRC
                               : message->log    ? BARE
                                                 : CORE;
    return (struct sighting){.time = message->time,
                             .frame = message->frame,
                             .octets = medium & (PLAIN_COPY | NESTED) ? 0 : hash_of(nas->octets),
                             .body = nas->hidden ? 0 : hash_of(nas->plain.octets),
                             .length = (uint32_t)nas->pdu.body.length,
                             .type = nas->plain.type,
                             .system = (uint8_t)nas->system,
                             .direction = (uint8_t)nas->direction,
                             .media = (uint8_t)medium};
}

/* 0 if they are different messages; otherwise higher for a closer match. */
static unsigned likeness(const struct sighting *old, const struct sighting *new)
{
    const int64_t age = new->time - old->time;
    if (!old->media || (old->media & new->media) || old->system != new->system || age > SAME_OCTETS_WITHIN)
        return 0;
    if (old->octets && new->octets)
        return old->octets == new->octets ? 3 : 0;
    if (old->body && old->body == new->body)
        return 3;
    if (age > PLAIN_COPY_WITHIN || !((old->media | new->media) & PLAIN_COPY))
        return 0;
    /* A modem may pad its copy, or log an initial message before it is wrapped in its own container. */
    if (old->body && new->body)
        return old->type == new->type ? 1 : 0;
    /* Ciphering keeps the length. The direction of a bare ciphered record is a guess. */
    const struct sighting *hidden = old->body ? new : old;
    const struct sighting *plain = old->body ? old : new;
    if (plain->media & NESTED || sp_nas_protocol(plain->type) == SP_5GSM)
        return 0;
    if (old->length == new->length && (old->direction == new->direction || hidden->media == BARE))
        return 2;
    return old->direction == new->direction && plain->length > hidden->length ? 1 : 0;
}

static struct sighting *twin_of(struct twins *twins, const struct sighting *new)
{
    struct sighting *best = NULL;
    unsigned best_likeness = 0;
    for (unsigned i = 0; i < KEPT; i++) {
        struct sighting *old = &twins->sightings[(twins->next + i) % KEPT];
        const unsigned its = likeness(old, new);
        if (its > best_likeness) {
            best = old;
            best_likeness = its;
        }
    }
    return best;
}

static void give_up(struct sp_subscriber *ue, struct sighting *sighting, uint32_t frame)
{
    if (sighting->awaited)
        sp_lose_track(ue, sighting->system, frame);
    sighting->awaited = false;
}

static void give_up_waiting(struct sp_subscriber *ue, struct twins *twins, const struct sp_message *message)
{
    for (struct sighting *sighting = twins->sightings; sighting < twins->sightings + KEPT; sighting++)
        if (message->time - sighting->time > PLAIN_COPY_WITHIN)
            give_up(ue, sighting, sighting->frame);
}

static enum sp_sighting take_twin(struct sighting *old, const struct sighting *new)
{
    const bool first_numbered = new->octets && !(old->media & (CORE | RRC));
    const bool unread = !old->body && new->body;
    const bool was_awaited =
        old->awaited && new->body && !(new->media &PLAIN_COPY &&sp_nas_protocol(new->type) == SP_5GSM);
    old->media |= new->media;
    old->octets = old->octets ? old->octets : new->octets;
    if (unread) {
        old->body = new->body;
        old->type = new->type;
    }
    old->awaited &= !was_awaited;
    return unread || was_awaited ? SP_FIRST_SIGHTING : first_numbered ? SP_NUMBERED_TWIN : SP_TWIN;
}

enum sp_sighting sp_sight(struct sp_subscriber *ue, const struct sp_message *message, const struct sp_nas *nas)
{
    /* A UE's first message is on the air before it is on N2 or S1, so one that no log shows costs nothing here. */
    if (!message->log && !(message->ap && ue->parts[SP_PART_TWINS]))
        return SP_FIRST_SIGHTING;
    struct twins *twins = sp_part_for_writing(ue, SP_PART_TWINS);
    give_up_waiting(ue, twins, message);
    struct sighting new = sighting_of(message, nas);
    const bool bare_5gsm = nas->plain_copy && sp_nas_protocol(new.type) == SP_5GSM;
    twins->plain_copies[new.system] |= nas->plain_copy && !bare_5gsm;

    struct sighting *old = twin_of(twins, &new);
    if (old)
        return take_twin(old, &new);
    /* A session message says less without the transport around it, which the modem logs too. */
    new.awaited = twins->plain_copies[new.system] && (nas->hidden || bare_5gsm);
    old = &twins->sightings[twins->next++ % KEPT];
    give_up(ue, old, old->frame);
    *old = new;
    return !new.awaited ? SP_FIRST_SIGHTING : nas->hidden ? SP_NUMBERED_TWIN : SP_TWIN;
}

static void track(G_GNUC_UNUSED struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    if (ue->parts[SP_PART_TWINS])
        give_up_waiting(ue, ue->parts[SP_PART_TWINS], message);
}

static void merge(void *part, void *older)
{
    struct twins *twins = part;
    const struct twins *old = older;
    for (enum sp_system system = SP_5GS; system <= SP_EPS; system++)
        twins->plain_copies[system] |= old->plain_copies[system];
    for (unsigned i = 0; i < KEPT; i++)
        if (!twins->sightings[(twins->next + i) % KEPT].media)
            twins->sightings[(twins->next + i) % KEPT] = old->sightings[(old->next + KEPT - 1U - i) % KEPT];
}

const struct sp_part sp_twins_part = {.size = sizeof(struct twins), .track = track, .merge = merge};
