#include "suites/qos/agreement.h"

#include <inttypes.h>
#include <string.h>

/* What a filter asks of a packet: bits under masks, and two ranges. Ethernet components are left out. */
enum field {
    REMOTE_ADDRESS,
    LOCAL_ADDRESS,
    IP_VERSION,
    PROTOCOL,
    SPI,
    TRAFFIC_CLASS,
    FLOW_LABEL,
    FIELD_COUNT,
};

struct traffic {
    uint8_t value[FIELD_COUNT][16];
    uint8_t mask[FIELD_COUNT][16];
    uint16_t low[2]; /* of the remote and the local port */
    uint16_t high[2];
};

/* The values that are both a standardized 5QI (TS 23.501 table 5.7.4-1) and a QCI (TS 23.203 table 6.1.7). */
static bool is_standard(uint8_t class)
{
    return (class >= 1 && class <= 9) || (class >= 65 && class <= 67) || (class >= 69 && class <= 76) || class == 79 ||
           class == 80 || (class >= 82 && class <= 85);
}

static uint8_t five_qi_of(const struct sp_pdn_bearer *bearer, uint8_t qfi)
{
    const struct sp_mapped_flow *flow = sp_mapped_flow(bearer, qfi);
    return flow ? flow->five_qi : qfi;
}

/* The bearer's QFI if it has exactly one; otherwise 0. */
static uint8_t only_qfi(const struct sp_pdn_bearer *bearer)
{
    const uint64_t qfis = sp_mapped_qfis(bearer);
    return qfis && !(qfis & (qfis - 1)) ? (uint8_t)__builtin_ctzll(qfis) : 0;
}

void sp_rule_on_class(const struct sp_pdn_bearer *bearer, struct sp_ruling *ruling)
{
    const uint64_t qfis = sp_mapped_qfis(bearer);
    if (!bearer->qos.present || bearer->unsound || !bearer->flows)
        return;
    for (uint8_t qfi = 1; qfi < 64; qfi++)
        if (qfis >> qfi & 1 && five_qi_of(bearer, qfi) == bearer->qos.class)
            sp_rule_kept(ruling);
    const uint8_t qfi = only_qfi(bearer);
    if (qfi && is_standard(five_qi_of(bearer, qfi)) && five_qi_of(bearer, qfi) != bearer->qos.class)
        sp_rule(ruling, SP_BROKEN, "the bearer has QCI %u and its one flow, QFI %u, has 5QI %u", bearer->qos.class, qfi,
                five_qi_of(bearer, qfi));
}

bool sp_rates_agree(uint64_t bits, struct sp_bit_rate rate, bool coarse)
{
    const uint64_t kbps = bits / 1000;
    const uint64_t given = sp_bit_rate_kbps(rate, SP_SCALE_5GS);
    const uint64_t unit = sp_bit_rate_kbps((struct sp_bit_rate){rate.unit, 1}, SP_SCALE_5GS);
    const uint64_t difference = kbps > given ? kbps - given : given - kbps;
    /* A fortieth covers a megabit of 1024 kbit; an eighth, the widest step of TS 24.301 9.9.4.3. */
    return difference < unit || difference <= MAX(kbps, given) / (coarse ? 8 : 40);
}

void sp_rule_on_rates(const struct sp_pdn_bearer *bearer, bool coarse, struct sp_ruling *ruling)
{
    const struct sp_mapped_flow *flow = sp_mapped_flow(bearer, only_qfi(bearer));
    if (!flow || !bearer->qos.gbr || bearer->unsound)
        return;
    const struct sp_ap_qos *qos = &bearer->qos;
    const uint64_t rates[SP_FLOW_RATES] = {qos->guaranteed.uplink, qos->guaranteed.downlink, qos->maximum.uplink,
                                           qos->maximum.downlink};
    for (unsigned i = 0; i < SP_FLOW_RATES; i++) {
        if (!(flow->has_rates >> i & 1))
            continue;
        sp_rule_kept(ruling);
        if (!sp_rates_agree(rates[i], flow->rates[i], coarse))
            sp_rule(ruling, SP_BROKEN, "the %s of QFI %u is %" PRIu64 " kbit/s, and the bearer's %s %" PRIu64 " kbit/s",
                    sp_flow_parameter_name(SP_FLOW_GFBR_UPLINK + i), flow->qfi,
                    sp_bit_rate_kbps(flow->rates[i], SP_SCALE_5GS), i < 2 ? "GBR" : "MBR", rates[i] / 1000);
    }
}

static void set_number(struct traffic *traffic, enum field field, uint32_t value, uint32_t mask)
{
    memcpy(traffic->value[field], &value, sizeof value);
    memcpy(traffic->mask[field], &mask, sizeof mask);
}

static void set_address(struct traffic *traffic, const struct sp_filter_component *component)
{
    const enum sp_component_shape shape = sp_component_definition(component->type)->shape;
    const bool local = component->type == SP_COMPONENT_IPV4_LOCAL || component->type == SP_COMPONENT_IPV6_LOCAL;
    const enum field field = local ? LOCAL_ADDRESS : REMOTE_ADDRESS;
    const size_t length = shape == SP_SHAPE_IPV4 ? 4 : 16;
    set_number(traffic, IP_VERSION, (uint32_t)length, UINT32_MAX);
    memcpy(traffic->value[field], component->ip.address, length);
    if (shape != SP_SHAPE_IPV6_PREFIX)
        memcpy(traffic->mask[field], component->ip.mask, length);
    for (unsigned bit = 0; shape == SP_SHAPE_IPV6_PREFIX && bit < MIN(component->ip.prefix_length, 128); bit++)
        traffic->mask[field][bit / 8] |= (uint8_t)(0x80 >> bit % 8);
}

static void take_component(struct traffic *traffic, const struct sp_filter_component *component)
{
    const bool local = component->type == SP_COMPONENT_LOCAL_PORT || component->type == SP_COMPONENT_LOCAL_PORT_RANGE;
    switch (component->type) {
    case SP_COMPONENT_IPV4_REMOTE:
    case SP_COMPONENT_IPV4_LOCAL:
    case SP_COMPONENT_IPV6_REMOTE:
    case SP_COMPONENT_IPV6_REMOTE_MASKED:
    case SP_COMPONENT_IPV6_LOCAL:
        set_address(traffic, component);
        break;
    case SP_COMPONENT_LOCAL_PORT:
    case SP_COMPONENT_REMOTE_PORT:
        traffic->low[local] = traffic->high[local] = (uint16_t)component->number;
        break;
    case SP_COMPONENT_LOCAL_PORT_RANGE:
    case SP_COMPONENT_REMOTE_PORT_RANGE:
        traffic->low[local] = component->ports.low;
        traffic->high[local] = component->ports.high;
        break;
    case SP_COMPONENT_PROTOCOL:
        set_number(traffic, PROTOCOL, component->number, UINT32_MAX);
        break;
    case SP_COMPONENT_SPI:
        set_number(traffic, SPI, component->number, UINT32_MAX);
        break;
    case SP_COMPONENT_FLOW_LABEL:
        set_number(traffic, FLOW_LABEL, component->number, UINT32_MAX);
        break;
    case SP_COMPONENT_TRAFFIC_CLASS:
        set_number(traffic, TRAFFIC_CLASS, component->traffic_class.value, component->traffic_class.mask);
        break;
    default:
        break;
    }
}

static struct traffic traffic_of(const struct sp_kept_filter *filter, enum sp_system system)
{
    struct traffic traffic = {.high = {UINT16_MAX, UINT16_MAX}};
    struct sp_error ignored = {0};
    struct sp_reader reader = sp_reader_of((struct sp_octets){filter->contents, filter->length}, &ignored);
    for (struct sp_filter_component component; sp_filter_component_next(&reader, system, &component);)
        take_component(&traffic, &component);
    return traffic;
}

static bool overlap(const struct traffic *a, const struct traffic *b)
{
    for (size_t field = 0; field < FIELD_COUNT; field++)
        for (size_t i = 0; i < sizeof a->value[field]; i++)
            if ((a->value[field][i] ^ b->value[field][i]) & a->mask[field][i] & b->mask[field][i])
                return false;
    return a->low[0] <= b->high[0] && b->low[0] <= a->high[0] && a->low[1] <= b->high[1] && b->low[1] <= a->high[1];
}

/* A downlink-only bearer has a filter that lets no useful packet up: the discard port, or a loopback address. */
static bool is_placeholder(const struct traffic *traffic)
{
    static const uint8_t ipv6_loopback[16] = {[15] = 1};
    const uint8_t *remote = traffic->value[REMOTE_ADDRESS];
    return traffic->high[0] == 9 || (remote[0] == 127 && !traffic->mask[REMOTE_ADDRESS][4]) ||
           memcmp(remote, ipv6_loopback, sizeof ipv6_loopback) == 0;
}

static bool steers_uplink(const struct sp_kept_filter *filter)
{
    return filter->direction == SP_FILTER_UPLINK || filter->direction == SP_FILTER_BIDIRECTIONAL;
}

static bool any_overlaps(const GSList *filters, enum sp_system system, const struct traffic *traffic)
{
    for (; filters; filters = filters->next) {
        const struct sp_kept_filter *filter = filters->data;
        const struct traffic other = traffic_of(filter, system);
        if (filter->direction != SP_FILTER_DOWNLINK && overlap(traffic, &other))
            return true;
    }
    return false;
}

static void rule_on_tft(const struct sp_pdn_bearer *bearer, struct sp_ruling *ruling)
{
    for (const GSList *link = bearer->tft; link; link = link->next) {
        const struct sp_kept_filter *filter = link->data;
        const struct traffic traffic = traffic_of(filter, SP_EPS);
        bool covered = !steers_uplink(filter) || is_placeholder(&traffic);
        for (const GSList *rule = bearer->rules; rule && !covered; rule = rule->next)
            covered = any_overlaps(((const struct sp_mapped_rule *)rule->data)->filters, SP_5GS, &traffic);
        if (!covered)
            sp_rule(ruling, SP_BROKEN, "no uplink packet that fits filter %u of the TFT fits a QoS rule of the bearer",
                    filter->id);
    }
}

/* Only uplink filters are compared: a QoS rule need not have the downlink ones (TS 23.501 5.7.1.4). */
void sp_rule_on_filters(const struct sp_pdn_bearer *bearer, struct sp_ruling *ruling)
{
    if (!bearer->tft || bearer->unsound || !sp_mapped_qfis(bearer))
        return;
    sp_rule_kept(ruling);
    rule_on_tft(bearer, ruling);
    /* A full TFT may have had no room for a rule's filters. */
    const bool full = g_slist_length(bearer->tft) >= SP_MAX_PACKET_FILTERS;
    for (const GSList *link = bearer->rules; link && !full; link = link->next) {
        const struct sp_mapped_rule *rule = link->data;
        for (const GSList *item = rule->is_default ? NULL : rule->filters; item; item = item->next) {
            const struct sp_kept_filter *filter = item->data;
            const struct traffic traffic = traffic_of(filter, SP_5GS);
            if (steers_uplink(filter) && !is_placeholder(&traffic) && !any_overlaps(bearer->tft, SP_EPS, &traffic))
                sp_rule(ruling, SP_BROKEN, "no uplink packet that fits filter %u of rule %u fits the bearer's TFT",
                        filter->id, rule->id);
        }
    }
}

bool sp_tfts_overlap(const struct sp_pdn_bearer *a, const struct sp_pdn_bearer *b)
{
    for (const GSList *link = a->tft; link; link = link->next) {
        const struct traffic traffic = traffic_of(link->data, SP_EPS);
        if (steers_uplink(link->data) && !is_placeholder(&traffic) && any_overlaps(b->tft, SP_EPS, &traffic))
            return true;
    }
    return false;
}
