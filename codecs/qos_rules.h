/*
 * QoS rules, TS 24.501 9.11.4.13.
 *
 *     struct sp_reader reader = sp_reader_of(value, &error);
 *     while (sp_qos_rule_next(&reader, &rule))
 *         ...
 *
 * A fault is recorded at the innermost level that it spoils, and reading goes on: in a filter's `error` (cause #45),
 * in the rule's `error` (cause #84), or, when a rule's own length is broken, in the reader's. Offsets count from the
 * start of the value. What is well coded but senseless, such as QFI 0 or a repeated component, is no fault here.
 */
#ifndef SIGPROOF_QOS_RULES_H
#define SIGPROOF_QOS_RULES_H

#include "packet_filter.h"

enum sp_rule_operation {
    SP_RULE_CREATE = 1,
    SP_RULE_DELETE,
    SP_RULE_ADD_FILTERS,
    SP_RULE_REPLACE_FILTERS,
    SP_RULE_DELETE_FILTERS,
    SP_RULE_KEEP_FILTERS, /* modify without modifying packet filters */
};

struct sp_qos_rule {
    uint8_t id;
    enum sp_rule_operation operation;
    bool is_default; /* the DQR bit */
    uint8_t filter_count;
    int8_t miscount; /* the "number of packet filters" field less `filter_count`: 0 in a sound rule */
    struct sp_packet_filter filters[SP_MAX_PACKET_FILTERS];
    bool has_precedence;
    uint8_t precedence;
    bool has_qfi; /* the octet that holds the next three */
    uint8_t qfi;
    bool segregation;
    uint8_t spare;
    /*
     * A reserved operation, a list that does not match its number, filters in an operation that takes none, a
     * creation without precedence and QFI, or a deletion with them. The fields that could be read are set.
     */
    struct sp_error error;
};

/* False at the end of the value, or when a rule cannot be delimited. */
bool sp_qos_rule_next(struct sp_reader *reader, struct sp_qos_rule *rule);
/* Appends one rule, as given, whether or not its operation allows those fields. */
bool sp_qos_rule_encode(const struct sp_qos_rule *rule, struct sp_writer *writer);
/* True if the value holds at least one rule and no fault at any level. */
bool sp_qos_rules_validate(struct sp_octets value, struct sp_error *error);

enum sp_filter_layout sp_rule_filter_layout(enum sp_rule_operation operation);
/* "Create new QoS rule", or NULL if reserved. */
const char *sp_rule_operation_name(enum sp_rule_operation operation);

#endif
