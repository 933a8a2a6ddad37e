/* Every decoder of the library, called directly, in both systems and directions. */
#include <glib.h>

#include "codecs/bit_rate.h"
#include "codecs/bitmap.h"
#include "codecs/eps_qos.h"
#include "codecs/hex.h"
#include "codecs/identity.h"
#include "codecs/mapped_bearers.h"
#include "codecs/nas_values.h"
#include "codecs/pco.h"
#include "codecs/qos_flows.h"
#include "codecs/qos_rules.h"
#include "codecs/s_nssai.h"
#include "codecs/tft.h"
#include "tests/fuzz/fuzz.h"

/* Judges a decoder's answer, and clears the error for the next. */
static bool answered(bool accepted, struct sp_error *error, struct sp_octets input, const char *subject)
{
    if (accepted)
        require(error->fault == SP_OK, subject, "a value with a fault must be refused");
    else
        require_fault_within(error, input, subject);
    *error = (struct sp_error){0};
    return accepted;
}

static void decode_identities(struct sp_octets input)
{
    struct sp_error error = {0};
    struct sp_identity identity;
    struct sp_tai_list list;
    char dnn[SP_DNN_SIZE];
    answered(sp_5gs_identity_decode(input, &identity, &error), &error, input, "5GS mobile identity");
    answered(sp_eps_identity_decode(input, &identity, &error), &error, input, "EPS mobile identity");
    answered(sp_mobile_identity_decode(input, &identity, &error), &error, input, "mobile identity");
    answered(sp_tai_list_decode(input, SP_5GS, &list, &error), &error, input, "5GS TAI list");
    answered(sp_tai_list_decode(input, SP_EPS, &list, &error), &error, input, "EPS TAI list");
    if (answered(sp_dnn_decode(input, dnn, &error), &error, input, "DNN"))
        require(sp_dnn_equal(dnn, dnn), "DNN", "it must equal itself");
}

static void decode_session_values(struct sp_octets input)
{
    struct sp_error error = {0};
    const size_t capacity = 4;
    g_autofree struct sp_payload *payloads = g_new(struct sp_payload, capacity);
    size_t count = 0;
    answered(sp_ambr_decode(input, &(struct sp_ambr){0}, &error), &error, input, "Session-AMBR");
    answered(sp_apn_ambr_decode(input, &(struct sp_apn_ambr){0}, &error), &error, input, "APN-AMBR");
    answered(sp_bitmap_decode(input, &(struct sp_bitmap){0}, &error), &error, input, "bitmap");
    answered(sp_eps_qos_decode(input, &(struct sp_eps_qos){0}, &error), &error, input, "EPS QoS");
    answered(sp_extended_eps_qos_decode(input, &(struct sp_extended_eps_qos){0}, &error), &error, input,
             "extended QoS");
    answered(sp_s_nssai_decode(input, &(struct sp_s_nssai){0}, &error), &error, input, "S-NSSAI");
    answered(sp_pdu_address_decode(input, &(struct sp_ue_address){0}, &error), &error, input, "PDU address");
    answered(sp_pdn_address_decode(input, &(struct sp_ue_address){0}, &error), &error, input, "PDN address");
    answered(sp_payloads_decode(input, payloads, capacity, &count, &error), &error, input, "payloads");
    answered(sp_tft_validate(input, &error), &error, input, "TFT");
    answered(sp_qos_rules_validate(input, &error), &error, input, "QoS rules");
    answered(sp_qos_flows_validate(input, &error), &error, input, "QoS flow descriptions");
    answered(sp_mapped_bearers_validate(input, &error), &error, input, "mapped EPS bearer contexts");
    answered(sp_pco_validate(input, SP_UPLINK, &error), &error, input, "uplink PCO");
    answered(sp_pco_validate(input, SP_DOWNLINK, &error), &error, input, "downlink PCO");
}

static void require_same(struct sp_octets input, bool encoded, const struct sp_writer *writer, const char *subject)
{
    require(encoded && sp_octets_equal(input, sp_written(writer)), subject, "it must encode to its own octets");
}

static void round_trip_nas(struct sp_octets input, enum sp_system system)
{
    g_autofree uint8_t *buffer = g_malloc(input.length);
    g_autofree struct sp_ie *ies = g_new(struct sp_ie, input.length + 1);
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, input.length, &error);
    struct sp_nas_pdu pdu;
    if (answered(sp_nas_pdu_decode(input, system, &pdu, &error), &error, input, "NAS PDU"))
        require_same(input, sp_nas_pdu_encode(&pdu, system, &writer), &writer, "NAS PDU");

    for (enum sp_direction direction = SP_UPLINK; direction <= SP_DOWNLINK; direction++) {
        struct sp_nas_message message;
        const bool framed = sp_nas_decode(input, system, direction, ies, input.length + 1, &message, &error);
        require(error.fault != SP_NO_SPACE, "NAS message", "it must need no more IEs than it has octets, and one");
        writer.length = 0;
        if (answered(framed, &error, input, "NAS message"))
            require_same(input, sp_nas_encode(&message, &writer), &writer, "NAS message");
    }
}

static void decode_hex(struct sp_octets input)
{
    g_autofree char *text = g_strndup((const char *)input.data, input.length);
    g_autofree uint8_t *buffer = g_malloc(input.length);
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, input.length, &error);
    answered(sp_hex_decode(text, &writer), &error, input, "hexadecimal text");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct sp_octets input = {data, size};
    decode_identities(input);
    decode_session_values(input);
    round_trip_nas(input, SP_5GS);
    round_trip_nas(input, SP_EPS);
    decode_hex(input);
    return 0;
}
