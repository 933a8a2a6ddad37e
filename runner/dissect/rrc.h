/* Reading RRC and bare NAS, for the extractors of the formats that log them. */
#ifndef RUNNER_DISSECT_RRC_H
#define RUNNER_DISSECT_RRC_H

#include "runner/dissect/extractor.h"
#include "runner/message/ap.h"

enum sp_channel {
    SP_NO_CHANNEL,
    SP_BCCH,
    SP_PCCH,
    SP_DL_CCCH,
    SP_DL_DCCH,
    SP_UL_CCCH,
    SP_UL_CCCH1,
    SP_UL_DCCH,
    SP_CHANNEL_COUNT,
};

struct sp_rrc_pdu {
    enum sp_rat rat;
    enum sp_channel channel;
    struct sp_octets octets;
    struct sp_radio_log log;
    bool duplicate;
};

static inline enum sp_direction sp_channel_direction(enum sp_channel channel)
{
    return channel >= SP_UL_CCCH ? SP_UPLINK : SP_DOWNLINK;
}

/* A message of this kind with nothing read from its octets. What it points to lasts until `take` returns. */
struct sp_message sp_rrc_message(const struct sp_packet *packet, const struct sp_rrc_pdu *pdu, enum sp_rrc_kind kind,
                                 struct sp_rrc **rrc);
/* For any channel but the PCCH. */
struct sp_message sp_read_rrc(const struct sp_packet *packet, const struct sp_rrc_pdu *pdu);
void sp_deliver_rrc(const struct sp_packet *packet, const struct sp_rrc_pdu *pdu);
void sp_deliver_rrc_paging(const struct sp_packet *packet, const struct sp_rrc_pdu *pdu);

/* Adds the radio capabilities, voice indicators and handover command that an NGAP or S1AP message carries. */
void sp_read_radio_ies(const struct sp_packet *packet, struct sp_octets pdu, struct sp_ap *ap);
/* Of a UERadioAccessCapabilityInformation. */
struct sp_radio_capability sp_read_capability(const struct sp_packet *packet, enum sp_rat rat, struct sp_octets octets);
/* Of an NR RRCReconfiguration. NULL if it is malformed. */
const struct sp_sdap *sp_read_sdap(const struct sp_packet *packet, struct sp_octets reconfiguration);

/* Takes the exported PDUs that are RRC or NAS, and GSMTAP. */
bool sp_take_modem_log(void *state, const struct sp_packet *packet);
/* The same for both directions between two addresses. */
uint64_t sp_log_id(const struct sp_packet *packet);

#endif
