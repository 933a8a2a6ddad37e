/* What can be wrong with one NAS message, taken by itself. */
#ifndef SUITES_NAS_FAULTS_H
#define SUITES_NAS_FAULTS_H

#include "runner/engine/check.h"

/* What a search found. `applies` is false if the message has nothing of the kind to get wrong. */
struct sp_finding {
    bool applies;
    bool mild;          /* not proof of a broken "shall" */
    char *fault;        /* the first, to be freed; or NULL */
    const char *clause; /* or NULL for the check's own */
};

/* Each takes a message that is not hidden. */
typedef struct sp_finding sp_search(const struct sp_nas *nas);
sp_search sp_find_bad_framing;
sp_search sp_find_bad_type;
sp_search sp_find_short_ie;
sp_search sp_find_ie_out_of_sequence;
sp_search sp_find_repeated_ie;
sp_search sp_find_comprehension_required;
sp_search sp_find_spare_bit;
sp_search sp_find_bad_identity;
sp_search sp_find_bad_dnn;
sp_search sp_find_bad_list;
sp_search sp_find_missing_ie;

G_GNUC_PRINTF(1, 2) struct sp_finding sp_found(const char *fault, ...);
/* Gives the case the verdict of one search of the NAS message in hand, against the party that wrote it. */
void sp_judge_by(struct sp_case *c, const struct sp_message *message, sp_search *search);
/* Whether no search finds anything in the message, or in one inside it. */
bool sp_is_faultless(const struct sp_nas *nas);

/* The party that writes messages of this protocol in this direction. */
enum sp_role sp_author(enum sp_nas_protocol protocol, enum sp_direction direction);

#endif
