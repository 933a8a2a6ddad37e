/* RRC of NR (TS 38.331) and LTE (TS 36.331). The first bits name the message; Wireshark reads those that matter. */
#include "runner/dissect/rrc.h"

#include "codecs/per.h"
#include "runner/dissect/extractors.h"

enum {
    NAS_5GS = 1,
    NAS_EPS,
    MME_CODE,
    M_TMSI,
    S_TMSI_PART_1,
    ESTABLISHMENT_CAUSE,
    CIPHER,
    SUSPENSION,
    NR_REDIRECTION,
    LTE_REDIRECTION,
    CARRIER,
    CORE_TYPE,
    VOICE_FALLBACK,
    NR_TARGET,
    LTE_TARGET,
    NR_CAPABILITY,
    VOICE_OVER_NR,
    VOICE_OVER_E_UTRA_5GC,
    E_UTRA_BANDS,
    HANDOVER_TO_EPC,
    HANDOVER_TO_E_UTRA_5GC,
    FALLBACK_INDICATION,
    SDAP,
    SESSION,
    DEFAULT_DRB,
    FLOWS_TO_ADD,
    QFI,
    PAGING_CYCLE,
    NB,
    FIELD_COUNT,
};

static const char *const fields[FIELD_COUNT] = {
    [NAS_5GS] = "nr-rrc.dedicatedNAS_Message|nr-rrc.DedicatedNAS_Message",
    [NAS_EPS] = ("lte-rrc.dedicatedInfoNAS|lte-rrc.DedicatedInfoNAS|lte-rrc.dedicatedInfoNAS_r13|"
                 "lte-rrc.dedicatedInfoNAS_r15|lte-rrc.dedicatedInfoNAS_r16"),
    [MME_CODE] = "lte-rrc.mmec",
    [M_TMSI] = "lte-rrc.m_TMSI",
    [S_TMSI_PART_1] = "nr-rrc.ng_5G_S_TMSI_Part1",
    [ESTABLISHMENT_CAUSE] = "nr-rrc.establishmentCause|lte-rrc.establishmentCause",
    [CIPHER] = "nr-rrc.cipheringAlgorithm|lte-rrc.cipheringAlgorithm",
    [SUSPENSION] = "nr-rrc.suspendConfig_element|lte-rrc.rrc_InactiveConfig_r15_element|lte-rrc.resumeIdentity_r13",
    [NR_REDIRECTION] = "nr-rrc.redirectedCarrierInfo",
    [LTE_REDIRECTION] = "lte-rrc.redirectedCarrierInfo",
    [CARRIER] = ("nr-rrc.eutraFrequency|nr-rrc.carrierFreq|lte-rrc.eutra|lte-rrc.carrierFreq_r15|"
                 "lte-rrc.carrierFreq_r17|lte-rrc.dl_CarrierFreq"),
    [CORE_TYPE] = "nr-rrc.cnType",
    [VOICE_FALLBACK] = "nr-rrc.voiceFallbackIndication_r16",
    [NR_TARGET] = "nr-rrc.targetRAT_Type",
    [LTE_TARGET] = "lte-rrc.targetRAT_Type",
    [NR_CAPABILITY] = "nr-rrc.UE_NR_Capability_element",
    [VOICE_OVER_NR] = "nr-rrc.voiceOverNR|nr-rrc.voiceOverNR_r17",
    [VOICE_OVER_E_UTRA_5GC] = "nr-rrc.voiceOverEUTRA_5GC|nr-rrc.voiceOverSCG_BearerEUTRA_5GC",
    [E_UTRA_BANDS] = "nr-rrc.supportedBandListEUTRA",
    [HANDOVER_TO_EPC] = "nr-rrc.handoverLTE_EPC|nr-rrc.handoverLTE_EPC_r17",
    [HANDOVER_TO_E_UTRA_5GC] = "nr-rrc.handoverLTE_5GC|nr-rrc.handoverLTE_5GC_r17",
    [FALLBACK_INDICATION] = "nr-rrc.voiceFallbackIndicationEPS_r16",
    [SDAP] = "nr-rrc.sdap_Config_element",
    [SESSION] = "nr-rrc.pdu_Session",
    [DEFAULT_DRB] = "nr-rrc.defaultDRB",
    [FLOWS_TO_ADD] = "nr-rrc.mappedQoS_FlowsToAdd",
    [QFI] = "nr-rrc.QFI",
    [PAGING_CYCLE] = "lte-rrc.defaultPagingCycle",
    [NB] = "lte-rrc.nB",
};

/* A fault in what RRC only carries must not hide the rest of the message. */
static const char *const muted[] = {"nas-5gs", "nas-eps", "rrc", "gsm_a.gm", "gsm_a.dtap", NULL};

const struct sp_extractor sp_rrc_extractor = {
    .transports = SP_OVER_UDP | SP_OVER_EXPORT,
    .take = sp_take_modem_log,
    .fields = fields,
    .field_count = FIELD_COUNT,
    .muted = muted,
    .stateless = true,
};

struct message_type {
    const char *name;
    enum sp_rrc_kind kind;
};

/* The alternatives of each channel's choice c1 (6.2.1 of both specifications). */
static const struct channel {
    const char *dissector;
    uint8_t bits;
    struct message_type types[16];
} nr_channels[SP_CHANNEL_COUNT] =
    {
        [SP_DL_CCCH] = {"nr-rrc.dl.ccch", 2, {{"RRCReject", SP_RRC_REJECT}, {"RRCSetup", SP_RRC_SETUP}}},
        [SP_UL_CCCH] = {"nr-rrc.ul.ccch",
                        2,
                        {{"RRCSetupRequest", SP_RRC_SETUP_REQUEST},
                         {"RRCResumeRequest", SP_RRC_RESUME_REQUEST},
                         {"RRCReestablishmentRequest", SP_RRC_REESTABLISHMENT_REQUEST},
                         {"RRCSystemInfoRequest", SP_RRC_BROADCAST}}},
        [SP_UL_CCCH1] = {"nr-rrc.ul.ccch1", 2, {{"RRCResumeRequest1", SP_RRC_RESUME_REQUEST}}},
        [SP_DL_DCCH] = {"nr-rrc.dl.dcch",
                        4,
                        {{"RRCReconfiguration", SP_RRC_RECONFIGURATION},
                         {"RRCResume", SP_RRC_RESUME},
                         {"RRCRelease", SP_RRC_RELEASE},
                         {"RRCReestablishment", SP_RRC_OTHER},
                         {"SecurityModeCommand", SP_RRC_SECURITY_MODE_COMMAND},
                         {"DLInformationTransfer", SP_RRC_INFORMATION_TRANSFER},
                         {"UECapabilityEnquiry", SP_RRC_OTHER},
                         {"CounterCheck", SP_RRC_OTHER},
                         {"MobilityFromNRCommand", SP_RRC_MOBILITY_COMMAND}}},
        [SP_UL_DCCH] = {"nr-rrc.ul.dcch",
                        4,
                        {{"MeasurementReport", SP_RRC_OTHER},
                         {"RRCReconfigurationComplete", SP_RRC_RECONFIGURATION_COMPLETE},
                         {"RRCSetupComplete", SP_RRC_SETUP_COMPLETE},
                         {"RRCReestablishmentComplete", SP_RRC_OTHER},
                         {"RRCResumeComplete", SP_RRC_RESUME_COMPLETE},
                         {"SecurityModeComplete", SP_RRC_SECURITY_MODE_COMPLETE},
                         {"SecurityModeFailure", SP_RRC_OTHER},
                         {"ULInformationTransfer", SP_RRC_INFORMATION_TRANSFER},
                         {"LocationMeasurementIndication", SP_RRC_OTHER},
                         {"UECapabilityInformation", SP_RRC_CAPABILITY_INFORMATION}}},
},
  lte_channels[SP_CHANNEL_COUNT] = {
      [SP_DL_CCCH] = {"lte-rrc.dl.ccch",
                      2,
                      {{"RRCConnectionReestablishment", SP_RRC_OTHER},
                       {"RRCConnectionReestablishmentReject", SP_RRC_REJECT},
                       {"RRCConnectionReject", SP_RRC_REJECT},
                       {"RRCConnectionSetup", SP_RRC_SETUP}}},
      [SP_UL_CCCH] = {"lte-rrc.ul.ccch",
                      1,
                      {{"RRCConnectionReestablishmentRequest", SP_RRC_REESTABLISHMENT_REQUEST},
                       {"RRCConnectionRequest", SP_RRC_SETUP_REQUEST}}},
      [SP_DL_DCCH] = {"lte-rrc.dl.dcch",
                      4,
                      {[1] = {"DLInformationTransfer", SP_RRC_INFORMATION_TRANSFER},
                       [3] = {"MobilityFromEUTRACommand", SP_RRC_MOBILITY_COMMAND},
                       [4] = {"RRCConnectionReconfiguration", SP_RRC_RECONFIGURATION},
                       [5] = {"RRCConnectionRelease", SP_RRC_RELEASE},
                       [6] = {"SecurityModeCommand", SP_RRC_SECURITY_MODE_COMMAND},
                       [7] = {"UECapabilityEnquiry", SP_RRC_OTHER},
                       [12] = {"RRCConnectionResume", SP_RRC_RESUME}}},
      [SP_UL_DCCH] = {"lte-rrc.ul.dcch",
                      4,
                      {[1] = {"MeasurementReport", SP_RRC_OTHER},
                       [2] = {"RRCConnectionReconfigurationComplete", SP_RRC_RECONFIGURATION_COMPLETE},
                       [3] = {"RRCConnectionReestablishmentComplete", SP_RRC_OTHER},
                       [4] = {"RRCConnectionSetupComplete", SP_RRC_SETUP_COMPLETE},
                       [5] = {"SecurityModeComplete", SP_RRC_SECURITY_MODE_COMPLETE},
                       [6] = {"SecurityModeFailure", SP_RRC_OTHER},
                       [7] = {"UECapabilityInformation", SP_RRC_CAPABILITY_INFORMATION},
                       [9] = {"ULInformationTransfer", SP_RRC_INFORMATION_TRANSFER}}},
};

static struct message_type type_of(const struct channel *channel, const struct sp_rrc_pdu *pdu)
{
    enum {
        LTE_RESUME_COMPLETE = 0x20 | 6, /* messageClassExtension, c2, and the seventh alternative */
    };
    if (pdu->channel == SP_BCCH)
        return (struct message_type){"SystemInformation", SP_RRC_BROADCAST};
    const uint8_t first = pdu->octets.length ? pdu->octets.data[0] : 0xff;
    struct message_type type = {0};
    if (!(first & 0x80))
        type = channel->types[first >> (7 - channel->bits)];
    else if (pdu->rat == SP_RAT_LTE && pdu->channel == SP_UL_CCCH && !(first & 0x40))
        type = (struct message_type){"RRCConnectionResumeRequest", SP_RRC_RESUME_REQUEST};
    else if (pdu->rat == SP_RAT_LTE && pdu->channel == SP_UL_DCCH && first >> 2 == LTE_RESUME_COMPLETE)
        type = (struct message_type){"RRCConnectionResumeComplete", SP_RRC_RESUME_COMPLETE};
    return type.name ? type : (struct message_type){"other RRC", SP_RRC_OTHER};
}

struct sp_message sp_rrc_message(const struct sp_packet *packet, const struct sp_rrc_pdu *pdu, enum sp_rrc_kind kind,
                                 struct sp_rrc **rrc)
{
    static const struct {
        enum sp_protocol protocol;
        enum sp_role node;
    } rats[] = {
        [SP_RAT_NR] = {SP_PROTOCOL_NR_RRC, SP_GNB},
        [SP_RAT_LTE] = {SP_PROTOCOL_LTE_RRC, SP_ENB},
        [SP_RAT_LEGACY] = {SP_PROTOCOL_LEGACY_RADIO, SP_NO_ROLE},
    };
    *rrc = sp_packet_alloc(packet, 1, sizeof **rrc);
    **rrc = (struct sp_rrc){.rat = pdu->rat, .kind = kind, .direction = sp_channel_direction(pdu->channel)};
    struct sp_radio_log *log = sp_packet_alloc(packet, 1, sizeof *log);
    *log = pdu->log;

    struct sp_message message = sp_message_of(packet, rats[pdu->rat].protocol);
    message.event = SP_EVENT(message.protocol, kind);
    message.interface = SP_UU;
    message.from = (*rrc)->direction == SP_UPLINK ? SP_UE : rats[pdu->rat].node;
    message.to = (*rrc)->direction == SP_UPLINK ? rats[pdu->rat].node : SP_UE;
    /* These are the addresses of the logging tool, not of the parties. */
    message.source = message.destination = (struct sp_endpoint){0};
    message.duplicate |= pdu->duplicate;
    message.log = log;
    message.rrc = *rrc;
    return message;
}

static uint64_t bits_of(const struct sp_field *field, size_t count)
{
    return field && field->octets.length * 8 >= count ? sp_bits_value(sp_bits_of(field->octets), 0, count) : 0;
}

static void read_request(const struct sp_field *root, struct sp_rrc *rrc)
{
    const struct sp_field *m_tmsi = sp_field_find(root, M_TMSI);
    const struct sp_field *part_1 = sp_field_find(root, S_TMSI_PART_1);
    rrc->has_s_tmsi = m_tmsi || part_1;
    rrc->s_tmsi = part_1 ? bits_of(part_1, 39) : bits_of(sp_field_find(root, MME_CODE), 8) << 32 | bits_of(m_tmsi, 32);
    rrc->establishment_cause = (uint8_t)sp_field_number(root, ESTABLISHMENT_CAUSE, UINT8_MAX);
}

static enum sp_rat target_rat(const struct sp_field *field)
{
    static const struct {
        uint16_t field;
        uint8_t value;
        enum sp_rat rat;
    } targets[] = {
        {NR_REDIRECTION, 0, SP_RAT_NR},  {NR_REDIRECTION, 1, SP_RAT_LTE}, {LTE_REDIRECTION, 0, SP_RAT_LTE},
        {LTE_REDIRECTION, 7, SP_RAT_NR}, {LTE_REDIRECTION, 8, SP_RAT_NR}, {NR_TARGET, 0, SP_RAT_LTE},
        {LTE_TARGET, 4, SP_RAT_NR},      {LTE_TARGET, 5, SP_RAT_LTE},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(targets); i++)
        if (targets[i].field == field->id && targets[i].value == field->number)
            return targets[i].rat;
    return SP_RAT_LEGACY;
}

static void read_target(const struct sp_field *root, struct sp_rrc *rrc)
{
    const bool nr = rrc->rat == SP_RAT_NR;
    const bool release = rrc->kind == SP_RRC_RELEASE;
    const struct sp_field *target =
        sp_field_find(root, release ? (nr ? NR_REDIRECTION : LTE_REDIRECTION) : (nr ? NR_TARGET : LTE_TARGET));
    rrc->suspends = release && sp_field_find(root, SUSPENSION);
    rrc->target.voice_fallback = sp_field_find(root, VOICE_FALLBACK) != NULL;
    if (!target) {
        rrc->target.rat = release ? SP_NO_RAT : SP_RAT_LEGACY; /* a cell change order */
        return;
    }
    rrc->target.rat = target_rat(target);
    rrc->target.to_5gc = sp_field_number(target, CORE_TYPE, 0) == 1;
    if (release || nr)
        rrc->target.carrier = (uint32_t)sp_field_number(release ? target : root, CARRIER, 0);
    /* maxEARFCN says that the real value is in a later field (TS 36.331 6.3.4). */
    if (!nr && rrc->target.rat == SP_RAT_LTE && rrc->target.carrier == UINT16_MAX)
        rrc->target.carrier = 0;
}

static struct sp_radio_capability capability_in(struct sp_tree tree)
{
    const struct sp_field *nr = tree.malformed ? NULL : sp_field_find(tree.root, NR_CAPABILITY);
    return (struct sp_radio_capability){
        .known = nr != NULL,
        .voice_over_nr = sp_field_find(nr, VOICE_OVER_NR) != NULL,
        .voice_over_e_utra_5gc = sp_field_find(nr, VOICE_OVER_E_UTRA_5GC) != NULL,
        .e_utra = sp_field_find(nr, E_UTRA_BANDS) != NULL,
        .handover_to_epc = sp_field_find(nr, HANDOVER_TO_EPC) != NULL,
        .handover_to_e_utra_5gc = sp_field_find(nr, HANDOVER_TO_E_UTRA_5GC) != NULL,
        .fallback_indication = sp_field_find(nr, FALLBACK_INDICATION) != NULL,
    };
}

struct sp_radio_capability sp_read_capability(const struct sp_packet *packet, enum sp_rat rat, struct sp_octets octets)
{
    const char *dissector = rat == SP_RAT_NR ? "nr-rrc.ue_radio_access_cap_info" : "lte-rrc.ue_radio_access_cap_info";
    return capability_in(sp_dissect(packet, &sp_rrc_extractor, dissector, octets));
}

static const struct sp_sdap *sdap_in(const struct sp_packet *packet, const struct sp_field *root)
{
    struct sp_sdap *sdap = sp_packet_alloc(packet, 1, sizeof *sdap);
    for (const struct sp_field *config = root; (config = sp_field_step(root, config));) {
        if (config->id != SDAP)
            continue;
        const uint64_t psi = sp_field_number(config, SESSION, 0);
        if (psi == 0 || psi >= SP_SDAP_SESSIONS) {
            sdap->stray_session = (uint16_t)(psi + 1);
            continue;
        }
        sdap->sessions |= (uint16_t)(1U << psi);
        sdap->with_default |= (uint16_t)(sp_field_number(config, DEFAULT_DRB, 0) << psi);
        const struct sp_field *flows = sp_field_find(config, FLOWS_TO_ADD);
        for (const struct sp_field *qfi = flows ? flows->child : NULL; qfi; qfi = qfi->next)
            sdap->qfis[psi] |= UINT64_C(1) << (qfi->number & 63);
    }
    return sdap;
}

const struct sp_sdap *sp_read_sdap(const struct sp_packet *packet, struct sp_octets reconfiguration)
{
    const struct sp_tree tree = sp_dissect(packet, &sp_rrc_extractor, "nr-rrc.rrc_reconf", reconfiguration);
    return tree.malformed ? NULL : sdap_in(packet, tree.root);
}

static void read_nas(const struct sp_packet *packet, const struct sp_field *root, struct sp_message *message)
{
    enum {
        EPD_5GMM = 0x7e /* an E-UTRA cell may be connected to the 5GC */
    };
    const size_t count = sp_field_count(root, NAS_5GS) + sp_field_count(root, NAS_EPS);
    struct sp_carried_nas *carried = sp_packet_alloc(packet, count, sizeof *carried);
    message->carried = carried;
    for (const struct sp_field *field = root; (field = sp_field_step(root, field));) {
        if ((field->id != NAS_5GS && field->id != NAS_EPS) || !field->octets.length)
            continue;
        const enum sp_system system = field->id == NAS_5GS || field->octets.data[0] == EPD_5GMM ? SP_5GS : SP_EPS;
        carried[message->carried_count++] = (struct sp_carried_nas){field->octets, system, message->rrc->direction, -1};
    }
}

/* The first two bits of an LTE BCCH-DL-SCH message tell SystemInformation, which may hold SIB2, from SIB1. */
static void read_system_information(const struct sp_packet *packet, struct sp_octets octets, struct sp_rrc *rrc)
{
    const unsigned choice = octets.length ? octets.data[0] >> 6 : UINT8_MAX;
    rrc->sib1 = choice == 1;
    if (choice != 0)
        return;
    const struct sp_tree tree = sp_dissect(packet, &sp_rrc_extractor, "lte-rrc.bcch.dl.sch", octets);
    if (!tree.malformed && sp_field_find(tree.root, NB))
        rrc->pcch = (struct sp_pcch_config){(uint16_t)(32U << (sp_field_number(tree.root, PAGING_CYCLE, 0) & 3)),
                                            (uint8_t)(sp_field_number(tree.root, NB, 0) & 7)};
}

static bool is_worth_dissecting(enum sp_rrc_kind kind)
{
    return kind != SP_RRC_OTHER && kind != SP_RRC_BROADCAST && kind != SP_RRC_SETUP && kind != SP_RRC_REJECT &&
           kind != SP_RRC_RESUME_REQUEST && kind != SP_RRC_REESTABLISHMENT_REQUEST &&
           kind != SP_RRC_RECONFIGURATION_COMPLETE && kind != SP_RRC_SECURITY_MODE_COMPLETE;
}

struct sp_message sp_read_rrc(const struct sp_packet *packet, const struct sp_rrc_pdu *pdu)
{
    const struct channel *channel = &(pdu->rat == SP_RAT_NR ? nr_channels : lte_channels)[pdu->channel];
    const struct message_type type = type_of(channel, pdu);
    struct sp_rrc *rrc;
    struct sp_message message = sp_rrc_message(packet, pdu, type.kind, &rrc);
    message.name = type.name;
    if (pdu->channel == SP_BCCH && pdu->log.subframe.known)
        read_system_information(packet, pdu->octets, rrc);
    if (!is_worth_dissecting(type.kind))
        return message;

    const struct sp_tree tree = sp_dissect(packet, &sp_rrc_extractor, channel->dissector, pdu->octets);
    /* A phone's capabilities are often of a later release than Wireshark, and carry no NAS that could be lost. */
    message.damaged |= tree.malformed && type.kind != SP_RRC_CAPABILITY_INFORMATION;
    read_nas(packet, tree.root, &message);
    if (type.kind == SP_RRC_SETUP_REQUEST)
        read_request(tree.root, rrc);
    if (type.kind == SP_RRC_RELEASE || type.kind == SP_RRC_MOBILITY_COMMAND)
        read_target(tree.root, rrc);
    if (type.kind == SP_RRC_CAPABILITY_INFORMATION)
        rrc->capability = capability_in(tree);
    rrc->ciphering = type.kind == SP_RRC_SECURITY_MODE_COMMAND && sp_field_number(tree.root, CIPHER, 0) != 0;
    rrc->sdap = sp_field_find(tree.root, SDAP) ? sdap_in(packet, tree.root) : NULL;
    return message;
}

void sp_deliver_rrc(const struct sp_packet *packet, const struct sp_rrc_pdu *pdu)
{
    if (pdu->channel == SP_PCCH) {
        sp_deliver_rrc_paging(packet, pdu);
        return;
    }
    struct sp_message message = sp_read_rrc(packet, pdu);
    sp_deliver(packet, &message);
}
