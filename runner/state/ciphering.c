#include "runner/state/ciphering.h"

#include <string.h>

#include "runner/state/ap_effect.h"
#include "runner/state/history.h"
#include "runner/state/network.h"

enum {
    SIGHTINGS = 4
};

struct part {
    struct sp_ciphering systems[2];
    struct sighting {
        uint32_t hash;
        uint32_t interface;
    } sightings[SIGHTINGS];
    uint8_t next_sighting;
};

static void forget_sequences(struct sp_ciphering *ciphering)
{
    memset(ciphering->sequences, 0, sizeof ciphering->sequences);
}

/* A handover may take counts without a message, and may change the algorithms (TS 24.501 4.4.3.1, 9.11.2.9). */
static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    (void)network;
    struct part *part = ue->parts[SP_PART_CIPHERING];
    if (!part || sp_ap_effect_of(message->event) != SP_AP_HANDOVER_REQUEST)
        return;
    forget_sequences(&part->systems[SP_5GS]);
    forget_sequences(&part->systems[SP_EPS]);
}

static void keep_newer(void *part, void *older)
{
    for (enum sp_system system = SP_5GS; system <= SP_EPS; system++) {
        struct sp_ciphering *kept = &((struct part *)part)->systems[system];
        const struct sp_ciphering *other = &((struct part *)older)->systems[system];
        if (other->frame > kept->frame) {
            kept->frame = other->frame;
            kept->algorithm = other->algorithm;
        }
    }
}

const struct sp_part sp_ciphering_part = {.size = sizeof(struct part), .track = track, .merge = keep_newer};

const struct sp_ciphering *sp_ciphering_of(const struct sp_subscriber *ue, enum sp_system system)
{
    static const struct part nothing;
    const struct part *part = ue && ue->parts[SP_PART_CIPHERING] ? ue->parts[SP_PART_CIPHERING] : &nothing;
    return &part->systems[system];
}

/* TS 24.501 9.11.3.34, TS 24.301 9.9.3.23 */
static void take_algorithm(struct sp_ciphering *ciphering, enum sp_system system, int algorithms, uint32_t frame)
{
    const int mask = system == SP_5GS ? 15 : 7;
    if (algorithms >= 0)
        *ciphering = (struct sp_ciphering){.frame = frame, .algorithm = (uint8_t)(algorithms >> 4 & mask)};
}

/* Whether a message went by unseen. A sender that repeats a number has skipped nothing. */
static bool skips_a_number(struct sp_sequence *sequence, const struct sp_nas_pdu *pdu)
{
    const unsigned mask = pdu->security_header == SP_SERVICE_REQUEST_HEADER ? 0x1f : 0xff;
    const unsigned step = (unsigned)(pdu->sequence_number - sequence->last) & mask;
    const bool skipped = sequence->known && step > 1;
    sequence->known |= mask == 0xff;
    sequence->last = (uint8_t)(sequence->last + step);
    return skipped;
}

/* A command restarts the numbers, so only its missing answer shows a gap before the UE's next message. */
static bool skips_the_answer(struct sp_ciphering *ciphering, const struct sp_nas *nas)
{
    const enum sp_nas_type type = nas->plain.type;
    const bool awaited = ciphering->unanswered;
    if (nas->direction == SP_DOWNLINK) {
        ciphering->unanswered |= type == SP_5GMM_SECURITY_MODE_COMMAND || type == SP_EMM_SECURITY_MODE_COMMAND;
        return false;
    }
    ciphering->unanswered = false;
    return awaited && nas->pdu.security_header == SP_INTEGRITY_PROTECTED_AND_CIPHERED && nas->pdu.sequence_number &&
           type != SP_5GMM_SECURITY_MODE_COMPLETE && type != SP_EMM_SECURITY_MODE_COMPLETE &&
           type != SP_5GMM_SECURITY_MODE_REJECT && type != SP_EMM_SECURITY_MODE_REJECT;
}

static void weigh_body(struct sp_ciphering *ciphering, const struct sp_nas *nas, uint32_t frame)
{
    if (nas->hidden || nas->deciphered) {
        /* Under the null cipher this means that a later command was not captured. */
        if (ciphering->algorithm == 0)
            ciphering->frame = 0;
        ciphering->clear_run = 0;
        ciphering->garbled = true;
    } else if (ciphering->clear_run < UINT8_MAX && ciphering->clear_run++ == 0) {
        ciphering->clear_run_frame = frame;
    }
}

void sp_track_ciphering(struct sp_subscriber *ue, const struct sp_message *message, struct sp_nas *nas)
{
    const enum sp_security_header header = nas->pdu.security_header;
    if (nas->hidden || nas->presumed || nas->container_hidden)
        sp_lose_track(ue, nas->system, message->frame);
    if (header == SP_PLAIN && nas->plain.type != SP_5GMM_SECURITY_MODE_COMMAND &&
        nas->plain.type != SP_EMM_SECURITY_MODE_COMMAND)
        return;

    struct part *part = sp_part_for_writing(ue, SP_PART_CIPHERING);
    struct sp_ciphering *ciphering = &part->systems[nas->system];
    take_algorithm(ciphering, nas->system, sp_nas_octet(nas, SP_IE_SELECTED_NAS_SECURITY_ALGORITHMS), message->frame);
    /* After a move over N26 these apply with no command in EPS (TS 33.501 8.5.2). */
    take_algorithm(&part->systems[SP_EPS], SP_EPS, sp_nas_octet(nas, SP_IE_SELECTED_EPS_NAS_SECURITY_ALGORITHMS),
                   message->frame);
    if (header == SP_INTEGRITY_PROTECTED_AND_CIPHERED || header == SP_INTEGRITY_PROTECTED_AND_CIPHERED_NEW_CONTEXT)
        weigh_body(ciphering, nas, message->frame);
    if (skips_the_answer(ciphering, nas))
        sp_lose_track(ue, nas->system, message->frame);
    sp_track_sequence(ue, message, nas);
}

void sp_track_sequence(struct sp_subscriber *ue, const struct sp_message *message, struct sp_nas *nas)
{
    /* The direction of a bare ciphered record is a guess. */
    if (nas->pdu.security_header == SP_PLAIN || (nas->hidden && message->protocol == SP_PROTOCOL_NAS))
        return;
    struct part *part = sp_part_for_writing(ue, SP_PART_CIPHERING);
    struct sp_ciphering *ciphering = &part->systems[nas->system];
    /* A change of system maps the context, and spends counts inside containers. */
    if (message->access == SP_ACCESS_3GPP)
        forget_sequences(&part->systems[nas->system == SP_5GS ? SP_EPS : SP_5GS]);
    struct sp_sequence *sequence = &ciphering->sequences[message->access][nas->direction];
    if (skips_a_number(sequence, &nas->pdu)) {
        sp_lose_track(ue, nas->system, message->frame);
        nas->gap_after = sequence->frame;
    }
    sequence->frame = message->frame;
}

bool sp_seen_elsewhere(struct sp_subscriber *ue, const struct sp_message *message, const struct sp_nas *nas)
{
    struct part *part = sp_part_for_writing(ue, SP_PART_CIPHERING);
    const uint32_t hash = (uint32_t)sp_hash(nas->plain.octets.data, nas->plain.octets.length);
    for (struct sighting *sighting = part->sightings; sighting < part->sightings + SIGHTINGS; sighting++) {
        if (sighting->interface && sighting->hash == hash && !(sighting->interface & message->interface)) {
            sighting->interface |= message->interface;
            return true;
        }
    }
    part->sightings[part->next_sighting++ % SIGHTINGS] = (struct sighting){hash, message->interface};
    return false;
}
