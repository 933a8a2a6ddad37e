#include "runner/replay/cast.h"

#include <arpa/inet.h>

static const struct {
    const char *name;
    enum sp_role role;
} playable[] = {{"gnb", SP_GNB}, {"n3iwf", SP_N3IWF}, {"enb", SP_ENB}, {"amf", SP_AMF},
                {"mme", SP_MME}, {"sgw", SP_SGW},     {"smf", SP_SMF}, {"pgw", SP_SMF}};

static void free_party(void *party)
{
    g_array_unref(((struct sp_party *)party)->endpoints);
    g_free(party);
}

GPtrArray *sp_cast_new(void)
{
    return g_ptr_array_new_with_free_func(free_party);
}

bool sp_is_ran(enum sp_role role)
{
    return role == SP_GNB || role == SP_N3IWF || role == SP_ENB;
}

static bool parse_part(const char *name, struct sp_persona *part)
{
    for (size_t i = 0; i < G_N_ELEMENTS(playable); i++) {
        if (!g_str_has_prefix(name, playable[i].name))
            continue;
        const char *digits = name + strlen(playable[i].name);
        guint64 number = 1;
        if (*digits && !(sp_is_ran(playable[i].role) && g_ascii_string_to_unsigned(digits, 10, 1, 254, &number, NULL)))
            return false;
        *part = (struct sp_persona){playable[i].role, (unsigned)number};
        return true;
    }
    return false;
}

static bool parse_endpoint(const char *text, struct sp_endpoint *endpoint)
{
    *endpoint = (struct sp_endpoint){.address.length = 16};
    if (inet_pton(AF_INET6, text, endpoint->address.octets) == 1)
        return true;
    const bool bracketed = *text == '[';
    const size_t length = strcspn(text + bracketed, bracketed ? "]" : ":");
    const char *rest = text + bracketed + length;
    if (bracketed && *rest++ != ']')
        return false;
    guint64 port = 0;
    if (*rest && (*rest != ':' || !g_ascii_string_to_unsigned(rest + 1, 10, 1, UINT16_MAX, &port, NULL)))
        return false;
    g_autofree char *host = g_strndup(text + bracketed, length);
    *endpoint = (struct sp_endpoint){.address.length = bracketed ? 16 : 4, .port = (uint16_t)port};
    return inet_pton(bracketed ? AF_INET6 : AF_INET, host, endpoint->address.octets) == 1;
}

static bool names_one_host(const struct sp_address *address)
{
    static const uint8_t zeros[sizeof address->octets];
    const bool group = address->length == 4 ? address->octets[0] >= 224 : address->octets[0] == 0xff;
    return !group && memcmp(address->octets, zeros, address->length) != 0;
}

char *sp_cast_add(GPtrArray *cast, const char *assignment, bool ours)
{
    g_auto(GStrv) halves = g_strsplit(assignment, "=", 2);
    struct sp_persona part;
    struct sp_endpoint endpoint;
    if (g_strv_length(halves) != 2)
        return g_strdup("write ROLE=ADDRESS, as in sgw=192.0.2.7");
    if (g_str_equal(halves[0], "ue"))
        return g_strdup("the UE goes with its gnb, n3iwf or enb; name that");
    if (!parse_part(halves[0], &part))
        return g_strdup("the roles are gnb, n3iwf, enb, amf, mme, sgw and smf");
    if (!parse_endpoint(halves[1], &endpoint))
        return g_strdup("the address must be numeric, as in 192.0.2.7, 192.0.2.7:2123 or [2001:db8::7]:2123");
    if (!names_one_host(&endpoint.address))
        return g_strdup("the address must be that of one host");

    struct sp_party *party = (struct sp_party *)sp_cast_find(cast, part);
    if (party && (ours || party->ours))
        return g_strdup("that role is taken already");
    if (!party) {
        party = g_new(struct sp_party, 1);
        *party = (struct sp_party){.part = part, .ours = ours, .endpoints = g_array_new(FALSE, FALSE, sizeof endpoint)};
        g_strlcpy(party->name, halves[0], sizeof party->name);
        g_ptr_array_add(cast, party);
    }
    g_array_append_val(party->endpoints, endpoint);
    return NULL;
}

const struct sp_party *sp_cast_find(const GPtrArray *cast, struct sp_persona part)
{
    for (guint i = 0; i < cast->len; i++) {
        const struct sp_party *party = cast->pdata[i];
        if (party->part.role == part.role && party->part.number == part.number)
            return party;
    }
    return NULL;
}

const struct sp_endpoint *sp_party_at(const struct sp_party *party, const struct sp_address *address)
{
    for (guint i = 0; i < party->endpoints->len; i++) {
        const struct sp_endpoint *endpoint = &g_array_index(party->endpoints, struct sp_endpoint, i);
        if (sp_address_equal(&endpoint->address, address))
            return endpoint;
    }
    return NULL;
}

const struct sp_endpoint *sp_party_endpoint(const struct sp_party *party)
{
    return &g_array_index(party->endpoints, struct sp_endpoint, 0);
}

/* From the UE inwards. */
static unsigned depth_of(enum sp_role role)
{
    if (role == SP_UE || sp_is_ran(role))
        return role != SP_UE;
    return role == SP_AMF || role == SP_MME ? 2 : role == SP_SGW ? 3 : role == SP_HSS ? 2 : 4;
}

bool sp_cast_speaks_for(const GPtrArray *cast, enum sp_role role)
{
    const struct sp_party *nearest = NULL;
    int least = INT_MAX;
    for (guint i = 0; i < cast->len; i++) {
        const struct sp_party *party = cast->pdata[i];
        const int distance = party->part.role == role ? -1 : ABS((int)depth_of(party->part.role) - (int)depth_of(role));
        if (distance < least || (distance == least && !party->ours)) {
            nearest = party;
            least = distance;
        }
    }
    return nearest && nearest->ours;
}
