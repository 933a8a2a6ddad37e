#include "suites/transfer/answer.h"

bool sp_take_handover_answer(struct sp_case *c, const struct sp_message *response, struct sp_handover_answer *answer)
{
    const struct sp_gtpv2 *gtp = response->gtpv2;
    const enum sp_hop hop = response->interface == SP_S11 ? SP_HOP_S11 : SP_HOP_S5;
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link && gtp->request_frame; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        const uint32_t *frames = pdn->request.frames;
        if (frames[hop] != gtp->request_frame || (hop == SP_HOP_S11 && frames[SP_HOP_S5]) ||
            !sp_gtp_flag(&pdn->request.flags, SP_GTP_HI))
            continue;
        sp_cite(c, gtp->request_frame);
        *answer = (struct sp_handover_answer){pdn, sp_gtp_accepted(gtp->cause), gtp->cause, gtp->body.address,
                                              sp_pco_in_force(gtp->pco)};
        return true;
    }
    return false;
}

bool sp_is_its_session(const struct sp_known_session *session, const struct sp_pdn *pdn)
{
    return session->exists && session->dnn && sp_dnn_equal(session->dnn, pdn->apn);
}
