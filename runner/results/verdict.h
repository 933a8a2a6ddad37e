/* The words that results are made of. Their names are part of the JSON format. */
#ifndef RUNNER_RESULTS_VERDICT_H
#define RUNNER_RESULTS_VERDICT_H

#include <stdbool.h>

/* "Not exercised" is the absence of all four. */
enum sp_verdict {
    SP_PASS,
    SP_INCONCLUSIVE,
    SP_WARN,
    SP_FAIL,
    SP_VERDICT_COUNT,
};

enum sp_role {
    SP_NO_ROLE, /* a party that is never judged (DNS, NRF, IMS), or one not yet known */
    SP_UE,
    SP_GNB,
    SP_ENB,
    SP_N3IWF, /* also a TNGF, TWIF or W-AGF */
    SP_AMF,
    SP_MME,
    SP_SMF, /* also a PGW-C */
    SP_SGW,
    SP_UPF,
    SP_HSS, /* also a UDM or AUSF */
    SP_PCF, /* also a PCRF */
    SP_ROLE_COUNT,
};

enum sp_level {
    SP_SHALL,  /* a breach fails */
    SP_SHOULD, /* a breach warns */
};

/* "pass" */
const char *sp_verdict_name(enum sp_verdict verdict);
bool sp_verdict_from_name(const char *name, enum sp_verdict *verdict);
/* "gnb" */
const char *sp_role_name(enum sp_role role);
/* "gNB" */
const char *sp_role_title(enum sp_role role);
bool sp_role_from_name(const char *name, enum sp_role *role);

#endif
