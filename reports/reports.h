/* The reports. Each writes the same bytes for the same run, and leaves errors in its stream for the caller to see. */
#ifndef REPORTS_REPORTS_H
#define REPORTS_REPORTS_H

#include <stdio.h>

#include "reports/digest.h"

enum {
    SP_REPORT_FORMAT = 1
};

void sp_write_text(FILE *to, const struct sp_digest *digest, bool colour);
void sp_write_json(FILE *to, const struct sp_digest *digest);
void sp_write_junit(FILE *to, const struct sp_digest *digest);
/* A value, given as a KIND and hexadecimal, as new text for people; or NULL. */
typedef char *sp_describer(const char *kind, const char *hex);
void sp_write_html(FILE *to, const struct sp_digest *digest, sp_describer *describe);

/* Appends one finding as the text report draws it, with up to `places` of its repeats. */
void sp_draw_group(GString *text, const struct sp_group *group, guint places, bool colour);

/* Reads what sp_write_json wrote. NULL, with an error that the caller frees, if it cannot. */
struct sp_run *sp_read_json(const char *path, char **error);

#endif
