/* What the checks that follow a page onto the air share. */
#ifndef SUITES_PAGING_AIR_H
#define SUITES_PAGING_AIR_H

#include "suites/paging/exchange.h"

#define SP_ON_CORE_PAGES SP_ON_NGAP(SP_NGAP_PAGING), SP_ON_S1AP(SP_S1AP_PAGING)
#define SP_ON_AIR_PAGES SP_ON_NR_RRC(SP_RRC_PAGING), SP_ON_LTE_RRC(SP_RRC_PAGING)

/* Four of the longest ordinary DRX cycles, of 2.56 s. */
#define SP_PAGING_TIME (11 * SP_SECOND)

bool sp_is_core_page(const struct sp_message *message);
/* A request for an RRC connection, or the Initial UE Message that follows one. */
bool sp_tries_to_connect(const struct sp_message *message);

#endif
