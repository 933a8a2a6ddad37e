/* The errors that TS 24.501 6.1.4.1 has a UE look for in the QoS rules and flow descriptions of a PCO. */
#ifndef SUITES_QOS_RULE_ERRORS_H
#define SUITES_QOS_RULE_ERRORS_H

#include "suites/qos/legs.h"

enum sp_error_topic {
    SP_CODING_ERRORS,
    SP_OPERATION_ERRORS,
    SP_DEFAULT_RULE_ERRORS,
    SP_PRECEDENCE_ERRORS,
    SP_GBR_ERRORS,
    SP_ERROR_TOPICS,
};

struct sp_rule_errors {
    struct sp_ruling rulings[SP_ERROR_TOPICS];
    uint32_t earlier[SP_ERROR_TOPICS]; /* the frame of what the ruling's error clashes with, or 0 */
    uint8_t reported_since;            /* the first release whose UE shall answer with a 5GSM cause, or 0 */
    bool guesses_ebi;                  /* a description names an EBI that the MME has yet to choose */
};

/* False if the leg has no rules and no descriptions. */
bool sp_find_rule_errors(const struct sp_leg *leg, struct sp_rule_errors *errors);

#endif
