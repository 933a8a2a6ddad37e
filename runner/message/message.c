#include "runner/message/message.h"

#include <arpa/inet.h>
#include <string.h>

const char *sp_protocol_name(enum sp_protocol protocol)
{
    static const char *const names[SP_PROTOCOL_COUNT] = {
        [SP_PROTOCOL_NGAP] = "ngap",
        [SP_PROTOCOL_S1AP] = "s1ap",
        [SP_PROTOCOL_GTPV2] = "gtpv2",
        [SP_PROTOCOL_DIAMETER] = "diameter",
        [SP_PROTOCOL_PFCP] = "pfcp",
        [SP_PROTOCOL_DNS] = "dns",
        [SP_PROTOCOL_SBI] = "sbi",
        [SP_PROTOCOL_NR_RRC] = "nr-rrc",
        [SP_PROTOCOL_LTE_RRC] = "lte-rrc",
        [SP_PROTOCOL_F1AP] = "f1ap",
        [SP_PROTOCOL_SIP] = "sip",
        [SP_PROTOCOL_NAS] = "nas",
        [SP_PROTOCOL_LEGACY_RADIO] = "2g-3g",
        [SP_PROTOCOL_USER_PLANE] = "user-plane",
    };
    return names[protocol];
}

const char *sp_interface_name(enum sp_interface interface)
{
    static const char *const names[] = {"N2",  "S1", "5GS NAS", "EPS NAS", "S11", "S5",  "N26", "S6a",
                                        "Gx",  "N4", "DNS",     "N7",      "N8",  "N10", "N11", "N12",
                                        "NRF", "Uu", "Gm",      "Gy",      "Rf",  "N40", "N3",  "N6"};
    _Static_assert(1 << (sizeof names / sizeof *names - 1) == SP_LAST_INTERFACE, "a name for each interface");
    return names[__builtin_ctz(interface)];
}

const char *sp_access_name(enum sp_access access)
{
    return access == SP_ACCESS_3GPP ? "3GPP" : "non-3GPP";
}

bool sp_address_equal(const struct sp_address *a, const struct sp_address *b)
{
    return a->length == b->length && memcmp(a->octets, b->octets, a->length) == 0;
}

char *sp_address_text(const struct sp_address *address, char text[SP_ADDRESS_TEXT_SIZE])
{
    text[0] = '\0';
    if (address->length)
        inet_ntop(address->length == 4 ? AF_INET : AF_INET6, address->octets, text, SP_ADDRESS_TEXT_SIZE);
    return text;
}
