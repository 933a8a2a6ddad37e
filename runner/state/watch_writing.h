/* What the files that keep watches share. */
#ifndef RUNNER_STATE_WATCH_WRITING_H
#define RUNNER_STATE_WATCH_WRITING_H

#include "runner/state/watches.h"

/* Takes the place of one with the same kind and session. */
struct sp_watch *sp_watch_begin(struct sp_network *network, struct sp_subscriber *ue, struct sp_watch watch);
/* `watch` may be NULL. */
void sp_watch_end(struct sp_network *network, struct sp_subscriber *ue, const struct sp_watch *watch);
void sp_watch_tunnel(struct sp_network *network, struct sp_subscriber *ue, struct sp_watch *watch,
                     const struct sp_pfcp_tunnel *tunnel);
void sp_watch_address(struct sp_network *network, struct sp_subscriber *ue, struct sp_watch *watch,
                      const struct sp_address *address);
bool sp_watches_tunnel(const struct sp_watch *watch, const struct sp_pfcp_tunnel *tunnel);
/* A watch that rests on this PFCP request, and holds from its acceptance. */
struct sp_watch sp_watch_on_request(enum sp_watch_kind kind, uint64_t n4, const struct sp_message *request);

/* Fills in the rest of the sample, and returns a number that is alike for packets of one kind; 0 passes it over. */
typedef uint32_t sp_packet_sorter(struct sp_subscriber *ue, struct sp_watch *watch, const struct sp_packet *packet,
                                  struct sp_sample *sample);

sp_packet_sorter sp_sort_moved_uplink, sp_sort_moved_downlink, sp_sort_former_downlink;
sp_packet_sorter sp_sort_buffered, sp_sort_resumed, sp_sort_advertised;

void sp_watch_moves(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message);
void sp_watch_buffers(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message);
void sp_watch_prefixes(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message);

#endif
