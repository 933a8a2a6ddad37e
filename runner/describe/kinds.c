#include "runner/describe/kind.h"

#include <string.h>

/* Each is defined in a file of this folder. */
/* clang-format off */
extern const struct sp_kind sp_kind_pco_uplink;
extern const struct sp_kind sp_kind_pco_downlink;
extern const struct sp_kind sp_kind_qos_rules;
extern const struct sp_kind sp_kind_qos_flows;
extern const struct sp_kind sp_kind_mapped_bearers;
extern const struct sp_kind sp_kind_allowed_pdu_session_status, sp_kind_nas_5gs, sp_kind_nas_eps;
extern const struct sp_kind sp_kind_ngap_paging, sp_kind_s1ap_paging, sp_kind_nr_rrc_paging, sp_kind_lte_rrc_paging;

const struct sp_kind *const sp_kinds[] = {
    /* Session management IEs */
    &sp_kind_pco_uplink,
    &sp_kind_pco_downlink,
    &sp_kind_qos_rules,
    &sp_kind_qos_flows,
    &sp_kind_mapped_bearers,

    /* Paging */
    &sp_kind_ngap_paging,
    &sp_kind_s1ap_paging,
    &sp_kind_nr_rrc_paging,
    &sp_kind_lte_rrc_paging,

    /* NAS */
    &sp_kind_allowed_pdu_session_status,
    &sp_kind_nas_5gs,
    &sp_kind_nas_eps,

    NULL,
};
/* clang-format on */

const struct sp_kind *sp_kind_named(const char *name)
{
    for (const struct sp_kind *const *kind = sp_kinds; *kind; kind++)
        if (strcmp((*kind)->name, name) == 0)
            return *kind;
    return NULL;
}

json_t *sp_kind_decode(const struct sp_kind *kind, struct sp_octets input, struct sp_error *error)
{
    json_t *value = kind->decode(input, error);
    if (error->fault == SP_OK)
        return value;
    json_decref(value);
    return NULL;
}

GBytes *sp_kind_encode(const struct sp_kind *kind, json_t *value, char **message)
{
    for (size_t capacity = 4096;; capacity *= 2) {
        g_autofree uint8_t *buffer = g_malloc(capacity);
        struct sp_error error = {0};
        struct sp_writer writer = sp_writer_of(buffer, capacity, &error);
        const struct sp_json root = sp_json_begin(value);
        kind->encode(root, &writer);
        sp_json_blame(root, &writer);
        *message = sp_json_end(root);
        if (!*message)
            return g_bytes_new(buffer, writer.length);
        if (error.fault != SP_NO_SPACE || capacity > 2 * json_dumpb(value, NULL, 0, JSON_ENCODE_ANY))
            return NULL;
        g_free(*message);
    }
}
