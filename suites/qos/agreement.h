/* Whether a bearer and the 5GS parameters mapped to it say the same (TS 23.502 4.11.1.1, annex C). */
#ifndef SUITES_QOS_AGREEMENT_H
#define SUITES_QOS_AGREEMENT_H

#include "suites/qos/legs.h"

/* Each leaves the ruling alone where the mapping is the operator's choice. */
void sp_rule_on_class(const struct sp_pdn_bearer *bearer, struct sp_ruling *ruling);
/* `coarse` if the bearer's rates were read from NAS, which rounds them. */
void sp_rule_on_rates(const struct sp_pdn_bearer *bearer, bool coarse, struct sp_ruling *ruling);
void sp_rule_on_filters(const struct sp_pdn_bearer *bearer, struct sp_ruling *ruling);

/* Whether a rate in bits a second is what a 5GS rate says, but for rounding. */
bool sp_rates_agree(uint64_t bits, struct sp_bit_rate rate, bool coarse);
/* Whether some uplink packet fits both bearers' TFTs. */
bool sp_tfts_overlap(const struct sp_pdn_bearer *a, const struct sp_pdn_bearer *b);

#endif
