/* Bit rates as text with units, and the IEs that are made of them. */
#include <inttypes.h>
#include <string.h>

#include "runner/describe/session_fields.h"

enum {
    RATE_TEXT_SIZE = sizeof "18446744073709551615 kbps"
};

static const char IN_UNITS_OF[] = " in units of ";
static const char SUBSCRIBED[] = "subscribed";
static const char *const units[] = {"kbps", "Mbps", "Gbps", "Tbps", "Pbps"};
static const char *const rate_keys[SP_EPS_QOS_RATES] = {"mbr_uplink", "mbr_downlink", "gbr_uplink", "gbr_downlink"};

struct eps_coding {
    uint64_t (*kbps)(struct sp_eps_rate rate);
    struct sp_eps_rate (*of)(uint64_t kbps);
};

static const struct eps_coding eps_qos_coding = {sp_eps_qos_rate_kbps, sp_eps_qos_rate_of};
static const struct eps_coding apn_ambr_coding = {sp_apn_ambr_rate_kbps, sp_apn_ambr_rate_of};

static char *text_of(uint64_t kbps, char text[RATE_TEXT_SIZE])
{
    size_t unit = 0;
    for (; kbps > 0 && kbps % 1000 == 0 && unit + 1 < G_N_ELEMENTS(units); unit++)
        kbps /= 1000;
    g_snprintf(text, RATE_TEXT_SIZE, "%" PRIu64 " %s", kbps, units[unit]);
    return text;
}

/* Reads "100 Mbps", which must be all of `text`. */
static uint64_t kbps_of(struct sp_json at, const char *text)
{
    const size_t digits = strspn(text, "0123456789");
    g_autofree char *number = g_strndup(text, digits);
    const char *unit = text + digits + strspn(text + digits, " ");

    uint64_t factor = 1;
    for (size_t i = 0; i < G_N_ELEMENTS(units); i++, factor *= 1000) {
        guint64 value;
        if (g_ascii_strcasecmp(unit, units[i]) == 0 &&
            g_ascii_string_to_unsigned(number, 10, 0, UINT64_MAX / factor, &value, NULL))
            return value * factor;
    }
    sp_json_fail(at, "must be a whole number of kbps, Mbps, Gbps, Tbps or Pbps, such as \"100 Mbps\"");
    return 0;
}

static void require_exact(struct sp_json at, uint64_t wanted, uint64_t coded)
{
    char text[RATE_TEXT_SIZE];
    if (coded != wanted)
        sp_json_fail(at, "cannot be coded exactly: the nearest rate below it is %s", text_of(coded, text));
}

static uint64_t unit_kbps(uint8_t unit, enum sp_rate_scale scale)
{
    return sp_bit_rate_kbps((struct sp_bit_rate){unit, 1}, scale);
}

/* The code of the unit of this size that senders use, or 0. */
static uint8_t unit_of(uint64_t kbps, enum sp_rate_scale scale)
{
    for (unsigned unit = sp_bit_rate_of(0, scale).unit; unit <= UINT8_MAX; unit++)
        if (unit_kbps((uint8_t)unit, scale) == kbps)
            return (uint8_t)unit;
    return 0;
}

static struct sp_bit_rate in_unit(uint64_t kbps, uint8_t unit, enum sp_rate_scale scale)
{
    return (struct sp_bit_rate){unit, (uint16_t)MIN(kbps / unit_kbps(unit, scale), UINT16_MAX)};
}

void sp_json_put_bit_rate(json_t *object, const char *key, struct sp_bit_rate rate, enum sp_rate_scale scale)
{
    const uint64_t kbps = sp_bit_rate_kbps(rate, scale);
    const uint64_t step = unit_kbps(rate.unit, scale);
    char text[RATE_TEXT_SIZE];
    char step_text[RATE_TEXT_SIZE];
    text_of(kbps, text);

    if (unit_of(step, scale) != rate.unit) {
        json_t *coded = sp_json_put_object(object, key);
        sp_json_put_uint(coded, "unit", rate.unit);
        sp_json_put_uint(coded, "value", rate.value);
        sp_json_put_text(coded, "means", text);
    } else if (sp_bit_rate_of(kbps, scale).unit != rate.unit) {
        sp_json_put(object, key, json_sprintf("%s%s%s", text, IN_UNITS_OF, text_of(step, step_text)));
    } else {
        sp_json_put_text(object, key, text);
    }
}

struct sp_bit_rate sp_json_bit_rate(struct sp_json at, enum sp_rate_scale scale)
{
    if (json_is_object(at.value)) {
        sp_json_ignore(at, "means");
        const uint8_t unit = (uint8_t)sp_json_uint(sp_json_get(at, "unit"), 0, UINT8_MAX);
        return (struct sp_bit_rate){unit, (uint16_t)sp_json_uint(sp_json_get(at, "value"), 0, UINT16_MAX)};
    }

    g_auto(GStrv) parts = g_strsplit(sp_json_text(at), IN_UNITS_OF, 2);
    const uint64_t kbps = kbps_of(at, parts[0] ? parts[0] : "");
    struct sp_bit_rate rate = sp_bit_rate_of(kbps, scale);
    if (parts[0] && parts[1]) {
        rate = in_unit(kbps, unit_of(kbps_of(at, parts[1]), scale), scale);
        if (rate.unit == 0)
            sp_json_fail(at, "has a unit that this IE lacks");
    }
    require_exact(at, kbps, sp_bit_rate_kbps(rate, scale));
    return rate;
}

/* "64 kbps"; or the octets, if that text would give others. */
static void put_eps_rate(json_t *object, const char *key, struct sp_eps_rate rate, const struct eps_coding *coding)
{
    const uint64_t kbps = coding->kbps(rate);
    const struct sp_eps_rate usual = coding->of(kbps);
    char text[RATE_TEXT_SIZE];
    text_of(kbps, text);

    if (memcmp(rate.octets, usual.octets, sizeof rate.octets) == 0) {
        sp_json_put_text(object, key, text);
    } else if (coding == &eps_qos_coding && (rate.octets[0] | rate.octets[1] | rate.octets[2]) == 0) {
        sp_json_put_text(object, key, SUBSCRIBED);
    } else {
        json_t *coded = sp_json_put_object(object, key);
        sp_json_put_hex(coded, "octets", (struct sp_octets){rate.octets, sizeof rate.octets});
        sp_json_put_text(coded, "means", text);
    }
}

static struct sp_eps_rate get_eps_rate(struct sp_json at, const struct eps_coding *coding)
{
    struct sp_eps_rate rate = {0};
    if (json_is_object(at.value)) {
        sp_json_ignore(at, "means");
        const size_t length = sizeof rate.octets;
        memcpy(rate.octets, sp_json_hex(sp_json_get(at, "octets"), length, length).data, length);
    } else if (coding != &eps_qos_coding || strcmp(sp_json_text(at), SUBSCRIBED) != 0) {
        const uint64_t kbps = kbps_of(at, sp_json_text(at));
        rate = coding->of(kbps);
        require_exact(at, kbps, coding->kbps(rate));
    }
    return rate;
}

/* Said only when the value has octets that none of its rates needs. */
static void put_rate_octets(json_t *object, uint8_t present, const struct sp_eps_rate *rates, size_t count)
{
    bool needed = present <= 1;
    for (size_t i = 0; i < count && !needed; i++)
        needed = rates[i].octets[present - 1] != 0;
    if (!needed)
        sp_json_put_uint(object, "octets_per_rate", present);
}

static uint8_t get_rate_octets(struct sp_json object)
{
    const struct sp_json at = sp_json_get(object, "octets_per_rate");
    return at.value ? (uint8_t)sp_json_uint(at, 1, SP_EPS_RATE_OCTETS) : 1;
}

void sp_json_put_ambr(json_t *object, const struct sp_ambr *ambr, enum sp_rate_scale scale)
{
    sp_json_put_bit_rate(object, "downlink", ambr->downlink, scale);
    sp_json_put_bit_rate(object, "uplink", ambr->uplink, scale);
    sp_json_put_extra(object, "extra", ambr->extra);
}

struct sp_ambr sp_json_ambr(struct sp_json object, enum sp_rate_scale scale)
{
    struct sp_ambr ambr;
    ambr.downlink = sp_json_bit_rate(sp_json_get(object, "downlink"), scale);
    ambr.uplink = sp_json_bit_rate(sp_json_get(object, "uplink"), scale);
    ambr.extra = sp_json_extra(object, "extra");
    return ambr;
}

void sp_json_put_apn_ambr(json_t *object, const struct sp_apn_ambr *ambr)
{
    const struct sp_eps_rate rates[] = {ambr->downlink, ambr->uplink};
    put_eps_rate(object, "downlink", ambr->downlink, &apn_ambr_coding);
    put_eps_rate(object, "uplink", ambr->uplink, &apn_ambr_coding);
    put_rate_octets(object, ambr->rate_octets, rates, G_N_ELEMENTS(rates));
    sp_json_put_extra(object, "extra", ambr->extra);
}

struct sp_apn_ambr sp_json_apn_ambr(struct sp_json object)
{
    struct sp_apn_ambr ambr;
    ambr.downlink = get_eps_rate(sp_json_get(object, "downlink"), &apn_ambr_coding);
    ambr.uplink = get_eps_rate(sp_json_get(object, "uplink"), &apn_ambr_coding);
    ambr.rate_octets = get_rate_octets(object);
    ambr.extra = sp_json_extra(object, "extra");
    return ambr;
}

void sp_json_put_eps_qos(json_t *object, const struct sp_eps_qos *qos)
{
    sp_json_put_uint(object, "qci", qos->qci);
    for (size_t i = 0; qos->rate_octets > 0 && i < SP_EPS_QOS_RATES; i++)
        put_eps_rate(object, rate_keys[i], qos->rates[i], &eps_qos_coding);
    put_rate_octets(object, qos->rate_octets, qos->rates, SP_EPS_QOS_RATES);
    sp_json_put_extra(object, "extra", qos->extra);
}

struct sp_eps_qos sp_json_eps_qos(struct sp_json object)
{
    struct sp_eps_qos qos = {.qci = (uint8_t)sp_json_uint(sp_json_get(object, "qci"), 0, UINT8_MAX)};
    bool has_rates = false;
    for (size_t i = 0; i < SP_EPS_QOS_RATES; i++)
        has_rates |= sp_json_has(object, rate_keys[i]);
    if (!has_rates)
        return qos;

    for (size_t i = 0; i < SP_EPS_QOS_RATES; i++)
        qos.rates[i] = get_eps_rate(sp_json_get(object, rate_keys[i]), &eps_qos_coding);
    qos.rate_octets = get_rate_octets(object);
    qos.extra = sp_json_extra(object, "extra");
    return qos;
}

void sp_json_put_extended_eps_qos(json_t *object, const struct sp_extended_eps_qos *qos)
{
    for (size_t i = 0; i < SP_EPS_QOS_RATES; i++)
        sp_json_put_bit_rate(object, rate_keys[i], qos->rates[i], SP_SCALE_EXTENDED_EPS_QOS);
    sp_json_put_extra(object, "extra", qos->extra);
}

/* Gives `rate` that unit, if its value stays exact. */
static bool change_unit(struct sp_bit_rate *rate, uint8_t unit)
{
    const uint64_t kbps = sp_bit_rate_kbps(*rate, SP_SCALE_EXTENDED_EPS_QOS);
    const struct sp_bit_rate changed = in_unit(kbps, unit, SP_SCALE_EXTENDED_EPS_QOS);
    const bool exact = sp_bit_rate_kbps(changed, SP_SCALE_EXTENDED_EPS_QOS) == kbps;
    if (exact)
        *rate = changed;
    return exact;
}

struct sp_extended_eps_qos sp_json_extended_eps_qos(struct sp_json object)
{
    struct sp_extended_eps_qos qos;
    for (size_t i = 0; i < SP_EPS_QOS_RATES; i++)
        qos.rates[i] = sp_json_bit_rate(sp_json_get(object, rate_keys[i]), SP_SCALE_EXTENDED_EPS_QOS);
    for (size_t i = 0; i < SP_EPS_QOS_RATES; i += 2) {
        const bool uplink_is_finer = qos.rates[i].unit < qos.rates[i + 1].unit;
        struct sp_bit_rate *finer = &qos.rates[i + !uplink_is_finer];
        struct sp_bit_rate *coarser = &qos.rates[i + uplink_is_finer];
        if (!change_unit(finer, coarser->unit) && !change_unit(coarser, finer->unit))
            sp_json_fail(object, "must have %s and %s in one unit", rate_keys[i], rate_keys[i + 1]);
    }
    qos.extra = sp_json_extra(object, "extra");
    return qos;
}
