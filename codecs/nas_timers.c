#include "nas_values.h"

enum {
    UNIT_SHIFT = 5,
    MAX_VALUE = 0x1f,
    DEACTIVATED_UNIT = 7,
    MINUTE = 60,
    HOUR = 60 * MINUTE,
};

/* Seconds, by the value of bits 8 to 6. GPRS timer reads its four unassigned units as minutes. */
static const uint32_t timer_units[DEACTIVATED_UNIT] = {2, MINUTE, HOUR / 10, MINUTE, MINUTE, MINUTE, MINUTE};
static const uint32_t timer_3_units[DEACTIVATED_UNIT] = {10 * MINUTE, HOUR, 10 * HOUR, 2, 30, MINUTE, 320 * HOUR};

static uint32_t seconds_of(const uint32_t *units, uint8_t octet)
{
    const unsigned unit = octet >> UNIT_SHIFT;
    return unit == DEACTIVATED_UNIT ? SP_TIMER_DEACTIVATED : units[unit] * (octet & MAX_VALUE);
}

static bool octet_of(const uint32_t *units, uint32_t seconds, uint8_t *octet)
{
    if (seconds == SP_TIMER_DEACTIVATED) {
        *octet = DEACTIVATED_UNIT << UNIT_SHIFT;
        return true;
    }
    uint32_t finest = UINT32_MAX;
    for (uint32_t unit = 0; unit < DEACTIVATED_UNIT; unit++) {
        if (units[unit] < finest && seconds % units[unit] == 0 && seconds / units[unit] <= MAX_VALUE) {
            finest = units[unit];
            *octet = (uint8_t)(unit << UNIT_SHIFT | seconds / finest);
        }
    }
    return finest != UINT32_MAX;
}

uint32_t sp_gprs_timer_seconds(uint8_t octet)
{
    return seconds_of(timer_units, octet);
}

uint32_t sp_gprs_timer_3_seconds(uint8_t octet)
{
    return seconds_of(timer_3_units, octet);
}

bool sp_gprs_timer_octet(uint32_t seconds, uint8_t *octet)
{
    return octet_of(timer_units, seconds, octet);
}

bool sp_gprs_timer_3_octet(uint32_t seconds, uint8_t *octet)
{
    return octet_of(timer_3_units, seconds, octet);
}
