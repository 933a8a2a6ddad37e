#include "runner/nas/clear.h"

/*
 * Random octets start like a 5GS message once in 400,000, but like an ESM message once in 200. Each further octet that
 * must frame exactly makes chance less likely.
 */
enum {
    CONVINCING_5GS_LENGTH = 3,
    CONVINCING_LENGTH = 12,
    CONVINCING_RUN = 2,
};

/* Only 5GMM is ever ciphered in 5GS (TS 24.501 4.4.5). */
bool sp_starts_like_nas(const struct sp_nas *nas)
{
    const enum sp_nas_protocol protocol = sp_nas_protocol(nas->plain.type);
    return nas->system == SP_5GS ? protocol == SP_5GMM : protocol == SP_EMM || protocol == SP_ESM;
}

bool sp_is_flawless(const struct sp_nas *nas)
{
    const struct sp_nas_definition *definition = nas->plain.definition;
    if (!definition || nas->error.fault || !(nas->direction == SP_UPLINK ? definition->uplink : definition->downlink))
        return false;
    for (size_t i = 0; i < nas->plain.ie_count; i++) {
        const struct sp_ie *ie = &nas->plain.ies[i];
        const bool half = ie->format == SP_V_HALF || ie->format == SP_TV_HALF;
        /* A 5GS header is proof enough to let an IE of a later release through. */
        if (!ie->definition ? nas->system == SP_EPS : !half && ie->value.length < ie->definition->min_length)
            return false;
    }
    return true;
}

bool sp_is_convincing(const struct sp_nas *nas)
{
    return nas->system == SP_5GS && nas->plain.octets.length >= CONVINCING_LENGTH && sp_is_flawless(nas);
}

bool sp_reads_as_clear(struct sp_nas *nas, const struct sp_ciphering *ciphering)
{
    if (!sp_starts_like_nas(nas))
        return false;
    const size_t length = nas->plain.octets.length;
    if (ciphering->frame && ciphering->algorithm != 0) {
        nas->unciphered = sp_is_convincing(nas);
        return nas->unciphered;
    }
    if (ciphering->frame || ciphering->clear_run >= CONVINCING_RUN) {
        nas->clear_since = ciphering->frame ? ciphering->frame : ciphering->clear_run_frame;
        return true;
    }
    if (!sp_is_flawless(nas))
        return false;
    nas->presumed = length < (nas->system == SP_5GS && !ciphering->garbled ? CONVINCING_5GS_LENGTH : CONVINCING_LENGTH);
    return !nas->presumed || !ciphering->garbled;
}
