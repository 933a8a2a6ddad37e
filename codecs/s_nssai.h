/* S-NSSAI, TS 24.501 9.11.2.8. */
#ifndef SIGPROOF_S_NSSAI_H
#define SIGPROOF_S_NSSAI_H

#include "octets.h"

/* "No SD value associated with the SST" */
enum {
    SP_NO_SD = 0xffffff
};

struct sp_s_nssai {
    uint8_t sst;
    bool has_sd;
    uint32_t sd;
    bool has_mapped_sst;
    uint8_t mapped_sst;
    bool has_mapped_sd;
    uint32_t mapped_sd;
};

bool sp_s_nssai_decode(struct sp_octets value, struct sp_s_nssai *s_nssai, struct sp_error *error);
/* With a mapped SD and no SD of its own, the SD is written as SP_NO_SD. */
bool sp_s_nssai_encode(const struct sp_s_nssai *s_nssai, struct sp_writer *writer);
/* Whether SST and SD name one slice. An absent SD is SP_NO_SD, and the mapped values are not compared. */
bool sp_s_nssai_equal(const struct sp_s_nssai *a, const struct sp_s_nssai *b);

#endif
