/* What NGAP and S1AP carry for the radio: capabilities, the voice indicators, and the handover command. */
#include "codecs/ap_pdu.h"
#include "runner/dissect/rrc.h"
#include "runner/state/network.h"

enum {
    NGAP_VOICE_SUPPORT = 30,
    NGAP_CAPABILITY = 117,
    NGAP_REDIRECTION = 146,
    S1AP_CAPABILITY = 74,
    CAPABILITIES_KEPT = 64,
};

/* Both IEs are extensible enumerations whose first value says yes. */
static enum sp_answer answer_in(struct sp_ap_fields ies, uint16_t id)
{
    struct sp_ap_field field;
    if (!sp_ap_find(ies, id, &field) || field.value.count < 2 || sp_bits_value(field.value, 0, 1))
        return SP_NOT_SAID;
    return sp_bits_value(field.value, 1, 1) ? SP_SAID_NO : SP_SAID_YES;
}

static struct sp_octets read_string(struct sp_per_reader *reader)
{
    return sp_bits_octets(sp_per_read_octet_string(reader, 0, SP_PER_UNBOUNDED, "container"));
}

/* They are long, slow to dissect, and alike for all phones of a model. */
static struct sp_radio_capability capability_of(const struct sp_packet *packet, enum sp_rat rat, struct sp_bits value)
{
    static struct {
        uint64_t hash;
        struct sp_radio_capability capability;
    } kept[CAPABILITIES_KEPT];
    struct sp_error error = {0};
    struct sp_per_reader reader = sp_per_reader_of(value, SP_PER_ALIGNED, &error);
    const struct sp_octets octets = read_string(&reader);
    const uint64_t hash = sp_hash(octets.data, octets.length) + rat;
    if (kept[hash % CAPABILITIES_KEPT].hash != hash) {
        kept[hash % CAPABILITIES_KEPT].hash = hash;
        kept[hash % CAPABILITIES_KEPT].capability = sp_read_capability(packet, rat, octets);
    }
    return kept[hash % CAPABILITIES_KEPT].capability;
}

/* A gNB's container (TS 38.413 9.3.1.30) starts with a HandoverCommand (TS 38.331 11.2.2), which holds the message. */
static const struct sp_sdap *sdap_of(const struct sp_packet *packet, struct sp_octets container)
{
    struct sp_error error = {0};
    struct sp_per_reader reader = sp_per_reader_of(sp_bits_of(container), SP_PER_ALIGNED, &error);
    sp_per_read_bits(&reader, 2, "preamble");
    reader = sp_per_reader_of(sp_bits_of(read_string(&reader)), SP_PER_UNALIGNED, &error);
    if (sp_per_read_bits(&reader, 4, "criticalExtensions") >> 1)
        return NULL;
    const struct sp_bits message = sp_per_read_octet_string(&reader, 0, SP_PER_UNBOUNDED, "handoverCommandMessage");
    if (error.fault)
        return NULL;
    uint8_t *octets = sp_packet_alloc(packet, message.count / 8, 1);
    for (size_t i = 0; i < message.count / 8; i++)
        octets[i] = (uint8_t)sp_bits_value(message, 8 * i, 8);
    const struct sp_sdap *sdap = sp_read_sdap(packet, (struct sp_octets){octets, message.count / 8});
    return sdap && (sdap->sessions || sdap->stray_session) ? sdap : NULL;
}

void sp_read_radio_ies(const struct sp_packet *packet, struct sp_octets pdu, struct sp_ap *ap)
{
    const bool ngap = ap->system == SP_5GS;
    if (ngap ? ap->message == SP_NGAP_HANDOVER_REQUEST_ACKNOWLEDGE
             : ap->message == SP_S1AP_HANDOVER_COMMAND && ap->handover_type == SP_HANDOVER_EPS_TO_5GS)
        ap->sdap = sdap_of(packet, ap->container);

    const uint16_t capability = ngap ? NGAP_CAPABILITY : S1AP_CAPABILITY;
    const bool indicators = ngap && (sp_ap_has_ie(ap, NGAP_VOICE_SUPPORT) || sp_ap_has_ie(ap, NGAP_REDIRECTION));
    struct sp_ap_pdu frame;
    if ((!indicators && !sp_ap_has_ie(ap, capability)) || !sp_ap_pdu_decode(pdu, &frame, &(struct sp_error){0}))
        return;
    struct sp_ap_field field;
    if (sp_ap_find(frame.ies, capability, &field))
        ap->capability = capability_of(packet, ngap ? SP_RAT_NR : SP_RAT_LTE, field.value);
    if (indicators) {
        ap->voice_support = answer_in(frame.ies, NGAP_VOICE_SUPPORT);
        ap->redirection_for_voice = answer_in(frame.ies, NGAP_REDIRECTION);
    }
}
