/* SIP in the clear, on any port, also inside GTP-U and inside ESP with null encryption. */
#include "runner/message/sip.h"

#include <netinet/in.h>

#include "runner/capture/frame.h"
#include "runner/dissect/extractors.h"
#include "runner/state/network.h"

enum {
    SHORTEST = 32,
    ESP_HEADER = 8,
    UDP_HEADER = 8,
    TCP_HEADER = 20,
};

static const struct {
    const char *word;
    const char *response;
} methods[] = {
    [SP_SIP_REGISTER] = {"REGISTER", "response to REGISTER"},
    [SP_SIP_INVITE] = {"INVITE", "response to INVITE"},
    [SP_SIP_CANCEL] = {"CANCEL", "response to CANCEL"},
    [SP_SIP_BYE] = {"BYE", "response to BYE"},
};

static const char version[] = "SIP/2.0 ";

static enum sp_sip_method method_at(const char *text)
{
    for (enum sp_sip_method method = SP_SIP_REGISTER; method <= SP_SIP_BYE; method++)
        if (strncmp(text, methods[method].word, strlen(methods[method].word)) == 0)
            return method;
    return 0;
}

static bool starts_message(struct sp_octets octets)
{
    const char *text = (const char *)octets.data;
    return octets.length >= SHORTEST && (strncmp(text, version, strlen(version)) == 0 || method_at(text));
}

/* Only the trailer says what ESP holds, and its place depends on the integrity algorithm, so both are tried. */
static struct sp_octets inside_esp(struct sp_octets esp)
{
    const struct sp_octets segment = sp_after(esp, ESP_HEADER);
    if (starts_message(sp_after(segment, UDP_HEADER)) || segment.length < TCP_HEADER)
        return sp_after(segment, UDP_HEADER);
    return sp_after(segment, (size_t)4 * (segment.data[12] >> 4));
}

/* The value if the line is this header, in its long or its compact form (RFC 3261 7.3.3); otherwise NULL. */
static const char *header_value(const char *line, const char *name, char compact)
{
    const size_t length = strcspn(line, " \t:");
    const bool matches = length == 1 ? g_ascii_tolower(line[0]) == compact
                                     : length == strlen(name) && g_ascii_strncasecmp(line, name, length) == 0;
    return matches ? line + length + strspn(line + length, " \t:") : NULL;
}

static void read_imsi(const char *to, struct sp_sip *sip)
{
    const char *user = strstr(to, "sip:");
    const size_t digits = user ? strspn(user + 4, "0123456789") : 0;
    if (digits >= 14 && digits < sizeof sip->imsi && g_str_has_prefix(user + 4 + digits, "@ims.mnc"))
        memcpy(sip->imsi, user + 4, digits);
}

static bool is_zero(const char *number)
{
    return number[0] == '0' && !g_ascii_isdigit(number[1]);
}

static void read_line(const char *line, struct sp_sip *sip, unsigned *vias)
{
    const char *value = NULL;
    if ((value = header_value(line, "Call-ID", 'i'))) {
        sip->call = sp_hash(value, strlen(value));
    } else if ((value = header_value(line, "CSeq", 0))) {
        sip->method = method_at(value + strspn(value, "0123456789 \t"));
        sip->fingerprint += sp_hash(value, strlen(value));
    } else if ((value = header_value(line, "To", 't'))) {
        sip->in_dialog = strstr(value, "tag=") != NULL;
        read_imsi(value, sip);
    } else if ((value = header_value(line, "Via", 'v'))) {
        *vias += strchr(value, ',') ? 2 : 1;
    } else if ((value = header_value(line, "Expires", 0))) {
        sip->ends |= is_zero(value);
    } else if ((value = header_value(line, "Contact", 'm')) && (value = strstr(value, "expires="))) {
        sip->ends |= is_zero(value + strlen("expires="));
    } else {
        sip->audio |= g_str_has_prefix(line, "m=audio ");
    }
}

static bool take(G_GNUC_UNUSED void *state, const struct sp_packet *packet)
{
    const bool esp = packet->transport == SP_OVER_IP && packet->ip_protocol == IPPROTO_ESP;
    const struct sp_octets octets = esp ? inside_esp(packet->payload) : packet->payload;
    if (!starts_message(octets))
        return false;

    g_autofree char *text = g_strndup((const char *)octets.data, octets.length);
    struct sp_sip sip = {0};
    unsigned vias = 0;
    if (g_str_has_prefix(text, version))
        sip.status = (uint16_t)g_ascii_strtoull(text + strlen(version), NULL, 10);
    char *rest = NULL;
    for (const char *line = strtok_r(text, "\r\n", &rest); line; line = strtok_r(NULL, "\r\n", &rest))
        read_line(line, &sip, &vias);
    if (!sip.method || !sip.call) {
        if (packet->missing)
            sp_report_loss(packet, (struct sp_loss){SP_GM, packet->frame - 1, packet->frame + 1});
        return false;
    }
    sip.first_hop = vias == 1;
    sip.fingerprint += sip.call + sip.status;
    if (sip.method != SP_SIP_REGISTER)
        sip.imsi[0] = '\0';

    struct sp_message message = sp_message_of(packet, SP_PROTOCOL_SIP);
    message.event = SP_ON_SIP(sip.method);
    message.name = sip.status ? methods[sip.method].response : methods[sip.method].word;
    message.interface = SP_GM;
    message.sip = &sip;
    sp_deliver(packet, &message);
    return true;
}

const struct sp_extractor sp_sip_extractor = {
    .transports = SP_OVER_UDP | SP_OVER_TCP | SP_OVER_IP | SP_OVER_EXPORT,
    .user_plane = true,
    .take = take,
    .stateless = true,
};
