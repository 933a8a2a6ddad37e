/* What the files that call libwireshark share. */
#ifndef RUNNER_DISSECT_WIRESHARK_H
#define RUNNER_DISSECT_WIRESHARK_H

#include <epan/epan_dissect.h>
#include <epan/packet.h>
#include <wiretap/wtap.h>
#include <ws_version.h>

#include "runner/dissect/extractor.h"

#define SP_WIRESHARK_SINCE(major, minor) \
    (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR >= (major)*100 + (minor))

/* The link type under which our own dissector is called. */
#define SP_OWN_ENCAPSULATION WTAP_ENCAP_USER15

/* An extractor's names, resolved. */
struct sp_binding {
    const struct sp_extractor *extractor;
    uint16_t *index_of; /* by Wireshark's field id: the index in the extractor's `fields`, or 0 */
    size_t id_limit;    /* the length of that */
    int *first_ids;     /* by that index: the first of its ids, or 0 */
    GArray *ids;        /* int: the fields to prime */
    GArray *muted;      /* int: protocols */
};

enum {
    SP_SCRATCH_UNITS = 1024
};

struct sp_dissection {
    const struct sp_sink *sink;
    void **states; /* one for each extractor */
    uint32_t links;
    /* For sp_packet_alloc: the scratch, which is kept zeroed, and the arena for what does not fit there. */
    max_align_t scratch[SP_SCRATCH_UNITS];
    size_t scratch_used;
    wmem_allocator_t *arena;
    bool arena_used;
    uint32_t forget_at;   /* the count of runs at which to try to end the session */
    GArray *redirections; /* struct sp_redirection */
};

struct sp_redirection {
    const char *table;
    uint32_t value;
};

/* Only for an extractor in sp_extractors. */
const struct sp_binding *sp_binding_of(const struct sp_extractor *extractor);
/* The protocols that Wireshark adds to a tree when a dissector gives up. */
const GArray *sp_failure_ids(void);
/* Appends the ids of "a|b" to an array of int. False if there is none and the names do not start with "?". */
bool sp_resolve_names(const char *names, GArray *ids);
void sp_wiretap_start(void);
void sp_register_own_dissector(void);

/* A session is all that libwireshark remembers of earlier packets. One begins by itself when it is needed. */
void sp_session_begin(void);
void sp_session_end(void);
/* How many times the session has been used. */
uint32_t sp_session_runs(void);
/* Whether what it remembers could change how another capture is dissected. */
bool sp_session_is_tainted(void);
/* The first IP packet in a frame of any link type that Wireshark knows; empty if none. Points into the frame. */
struct sp_octets sp_find_ip(wtap_rec *record, const uint8_t *octets);

#endif
