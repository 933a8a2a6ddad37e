/* The same traffic, saved or carried in another way. */
#ifndef TESTS_SUPPORT_FORMS_H
#define TESTS_SUPPORT_FORMS_H

#include "tests/support/traffic.h"

struct form {
    const char *name;
    bool same_frames; /* each message keeps its frame number */
    bool sctp_only;   /* it changes addresses or ports, which the messages of other protocols refer to */
    /* Appends what becomes of one raw IPv4 frame. NULL keeps the frames. */
    void (*rewrite)(GArray *traffic, struct sp_frame frame, size_t index);
    /* NULL writes a pcap. */
    struct sp_octets (*save)(const GArray *traffic);
};

/* Ends with a form that has no name. */
extern const struct form forms[];

struct sp_octets in_form(const struct form *form, const GArray *traffic);

#endif
