/* TLS records, opened by libwireshark with the secrets of a key log. */
#ifndef RUNNER_DISSECT_TLS_H
#define RUNNER_DISSECT_TLS_H

#include "runner/dissect/extractor.h"

typedef void sp_plaintext_reader(void *context, struct sp_octets plaintext);

/* For one capture. `keylog` is a path, or NULL. */
void sp_tls_start(const char *keylog);
/* Notes a key log that could not be read. */
void sp_tls_end(struct sp_outcome *outcome);
/* Lines of a key log, from inside the capture. */
void sp_tls_add_secrets(struct sp_octets lines);
bool sp_tls_has_secrets(void);

bool sp_tls_is_client_hello(struct sp_octets segment);
bool sp_tls_offers_http2(struct sp_octets client_hello);
/* The length of the whole records at the start. */
size_t sp_tls_whole_records(struct sp_octets octets);
/* Must be given every record of a connection, in order, as sent between the packet's endpoints. */
void sp_tls_open(const struct sp_packet *packet, struct sp_octets records, sp_plaintext_reader *read, void *context);

#endif
