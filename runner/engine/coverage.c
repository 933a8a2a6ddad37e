#include "runner/engine/coverage.h"

/* The interfaces, and the NAS that travels on them. */
static uint32_t with_nas(uint32_t interfaces)
{
    return interfaces | (interfaces & (SP_N2 | SP_UU) ? SP_N1 : 0) | (interfaces & (SP_S1 | SP_UU) ? SP_EPS_NAS : 0);
}

void sp_hear(struct sp_coverage *coverage, uint32_t interfaces, int64_t time)
{
    for (uint32_t left = with_nas(interfaces); left; left &= left - 1)
        coverage->heard[__builtin_ctz(left)] = time;
}

bool sp_heard_since(const struct sp_coverage *coverage, uint32_t interfaces, int64_t time)
{
    for (uint32_t left = interfaces & coverage->interfaces; left; left &= left - 1)
        if (coverage->heard[__builtin_ctz(left)] >= time)
            return true;
    return false;
}

int64_t sp_all_heard_at(const struct sp_coverage *coverage)
{
    int64_t time = INT64_MAX;
    /* Only samples of the user plane are heard. */
    for (uint32_t left = coverage->interfaces & ~(uint32_t)(SP_N3 | SP_N6); left; left &= left - 1)
        time = MIN(time, coverage->heard[__builtin_ctz(left)]);
    return time;
}

struct sp_loss sp_record_loss(struct sp_coverage *coverage, struct sp_loss loss)
{
    for (uint32_t left = with_nas(loss.interfaces); left; left &= left - 1) {
        struct sp_loss *last = &coverage->last_loss[__builtin_ctz(left)];
        if (loss.before >= last->before)
            *last = loss;
    }
    loss.interfaces = with_nas(loss.interfaces);
    return loss;
}

const struct sp_loss *sp_loss_after(const struct sp_coverage *coverage, uint32_t interfaces, uint32_t frame)
{
    for (uint32_t left = interfaces; left; left &= left - 1) {
        const struct sp_loss *loss = &coverage->last_loss[__builtin_ctz(left)];
        if (loss->before > frame)
            return loss;
    }
    return NULL;
}
