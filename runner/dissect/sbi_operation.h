/* Which service operation an HTTP message is. */
#ifndef RUNNER_DISSECT_SBI_OPERATION_H
#define RUNNER_DISSECT_SBI_OPERATION_H

#include <glib.h>

#include "runner/message/sbi.h"

/* The path from its API name on, as in "/nsmf-pdusession/v1/sm-contexts"; NULL if it names no 3GPP service. */
const char *sp_sbi_api_path(const char *path);
/*
 * Sets the request's operation, `ue_id` and `reference`: from its path, or from its body where the path is hidden or
 * is a callback URI, which can be anything.
 */
void sp_sbi_recognise_request(struct sp_sbi *request, GStringChunk *texts);
/* For a response whose request is unknown. */
enum sp_sbi_operation sp_sbi_recognise_response(const json_t *body);

#endif
