/* What the SMF or PGW-C may put in packet filters, TFTs and mapped bearers. review_filters.c and review_tft.c find it.
 */
#include "suites/session/review.h"

#define ON_FILTERS SP_ON_ACCEPT, SP_ON_COMMAND, SP_ON_DEDICATED_BEARER, SP_ON_MODIFY_BEARER

enum {
    IN_5GS = 1 << SP_5GS,
    IN_EPS = 1 << SP_EPS,
};

static void judge_filters_coding(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_FILTER_CODING, IN_5GS);
}

const struct sp_check sp_session_filters_coding = {
    .id = "session.filters.coding",
    .title = "Packet filters are well coded, in QoS rules and in TFTs",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.4.13",
    .since = 8,
    .expected = "an identifier of its own for each filter, no reserved value, one component of each kind, and "
                "match-all alone and not downlink only",
    .exercise = "any QoS rule or TFT from the network",
    .needs = {SP_SM_SEEN},
    .on = {ON_FILTERS, SP_ON_HIDDEN_NAS},
    .judge = judge_filters_coding,
};

static void judge_filters_consistent(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_FILTER_SENSE, 0);
}

const struct sp_check sp_session_filters_consistent = {
    .id = "session.filters.consistent",
    .title = "Some packet can fit each packet filter",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.3",
    .since = 8,
    .expected = "components that do not conflict: one IP version, ranges from low to high, and ports only with a "
                "protocol that has them",
    .details = "A filter that cannot fit this session's traffic, by its IP version or by naming the UE as the remote "
               "end, is a warning.",
    .exercise = "any QoS rule or TFT from the network",
    .needs = {SP_SM_SEEN},
    .on = {ON_FILTERS},
    .judge = judge_filters_consistent,
};

static void judge_mapped_contexts(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_MAPPED_CONTEXTS, 0);
}

const struct sp_check sp_session_mapped_contexts = {
    .id = "session.mapped.contexts",
    .title = "Mapped EPS bearer contexts suit the session and its flows",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.3",
    .since = 15,
    .expected = "an EBI that no other session has, EPS QoS for each bearer, a TFT for each dedicated one, and one for "
                "the default rule's flow",
    .details = "The TFTs in them are judged by the session.tft checks.",
    .exercise = "a PDU session that can move to EPS",
    .needs = {SP_5GSM_SEEN},
    .on = {SP_ON_ACCEPT, SP_ON_COMMAND},
    .judge = judge_mapped_contexts,
};

static void judge_tft_coding(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_TFT_CODING, IN_EPS);
}

const struct sp_check sp_session_tft_coding = {
    .id = "session.tft.coding",
    .title = "A TFT is well coded",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.301 6.4.2.4",
    .since = 8,
    .expected = "a filter list that fits the operation and the number of filters",
    .exercise = "a dedicated EPS bearer, a change to a TFT, or a mapped bearer with a TFT",
    .needs = {SP_SM_SEEN},
    .on = {ON_FILTERS, SP_ON_HIDDEN_NAS},
    .judge = judge_tft_coding,
};

static void judge_tft_operations(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_TFT_OPERATIONS, 0);
}

const struct sp_check sp_session_tft_operations = {
    .id = "session.tft.operations",
    .title = "Each TFT operation suits the TFT that the bearer has",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.301 6.4.3.4",
    .since = 8,
    .expected = "\"Create new TFT\" for a new bearer, and a dedicated bearer never left without a TFT",
    .details = "What the UE is told to overlook is a warning, such as \"Create new TFT\" for a bearer that has one, "
               "which drops its old filters.",
    .exercise = "a dedicated EPS bearer, a change to a TFT, or a mapped bearer with a TFT",
    .needs = {SP_SM_SEEN},
    .on = {ON_FILTERS},
    .judge = judge_tft_operations,
};

static void judge_tft_precedence(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_TFT_PRECEDENCE, 0);
}

const struct sp_check sp_session_tft_precedence = {
    .id = "session.tft.precedence",
    .title = "The packet filters of a PDN connection have different precedences",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.301 6.4.2.4",
    .since = 8,
    .expected = "a precedence of its own for each filter, across all the TFTs of the connection",
    .details = "A clash with an older filter of a dedicated bearer is a warning, because the UE drops that filter.",
    .exercise = "a dedicated EPS bearer, a change to a TFT, or a mapped bearer with a TFT",
    .needs = {SP_SM_SEEN},
    .on = {ON_FILTERS},
    .judge = judge_tft_precedence,
};

static void judge_tft_uplink_filter(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_TFT_UPLINK, 0);
}

const struct sp_check sp_session_tft_uplink_filter = {
    .id = "session.tft.uplink-filter",
    .title = "A dedicated bearer's TFT has a filter for the uplink",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.301 6.4.2.4",
    .since = 8,
    .expected = "at least one filter that is uplink, bidirectional or of no stated direction",
    .exercise = "a dedicated EPS bearer, a change to a TFT, or a mapped bearer with a TFT",
    .needs = {SP_SM_SEEN},
    .on = {ON_FILTERS},
    .judge = judge_tft_uplink_filter,
};

static void judge_tft_local_address(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_TFT_LOCAL_ADDRESS, 0);
}

const struct sp_check sp_session_tft_local_address = {
    .id = "session.tft.local-address",
    .title = "A TFT has a local address only if both sides support it",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.008 10.5.6.12",
    .since = 11,
    .expected = "PCO container 0011H from both the UE and the network before a filter names a local address",
    .details = "QoS rules and mapped bearers need no such agreement, nor does a connection that came from 5GS. If only "
               "the network's own indicator is missing, it is a warning.",
    .exercise = "a dedicated EPS bearer whose filter has a local address",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_DEDICATED_BEARER, SP_ON_MODIFY_BEARER},
    .judge = judge_tft_local_address,
};
