/* Large N2 captures, stamped out from subscriber.flow. */
#ifndef TESTS_BENCH_GENERATE_H
#define TESTS_BENCH_GENERATE_H

#include <stdbool.h>
#include <stdint.h>

struct load {
    uint32_t lives;      /* how many times the flow is played, a hundred at a time */
    uint32_t identities; /* how many subscribers share those; 0 gives each life its own */
    bool stay;           /* each life ends before the paging, registered and idle */
    uint32_t user_plane; /* GTP-U frames after each message */
};

/* The NGAP messages in one whole life. */
uint32_t messages_in_a_life(void);
/* Returns the number of frames. Ends the program if the file cannot be written. */
uint64_t generate(const char *path, struct load load);

#endif
