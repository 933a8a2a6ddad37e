#include "runner/dissect/sbi_exchange.h"

#include <inttypes.h>
#include <string.h>

#include "runner/dissect/ngap_transfer.h"
#include "runner/dissect/sbi_operation.h"
#include "runner/http/multipart.h"

/* A request that comes again later than this, still unanswered, is its sender trying another producer. */
#define RELAY_TIME (2 * SP_SECOND)

enum {
    SESSION_MANAGEMENT_5GS = 0x2e, /* extended protocol discriminator, TS 24.007 11.2.3.1.1A */
};

struct exchange {
    uint64_t fingerprint;
    uint32_t number;
    uint32_t frame;
    uint32_t last_link;
    int64_t time;
    unsigned open_legs;
    bool answered;
    uint16_t status;
};

/* A service message with all that it owns. A request is kept until it is answered. */
struct leg {
    struct sp_sbi sbi;
    GStringChunk *texts;
    GPtrArray *headers;
    json_t *body;
    uint32_t stream;
    int64_t time;
    struct exchange *exchange; /* NULL in a response, and in a request that is no service's */
};

static void free_leg(struct sp_exchanges *exchanges, struct leg *leg)
{
    struct exchange *exchange = leg->exchange;
    if (exchange && --exchange->open_legs == 0) {
        if (g_hash_table_lookup(exchanges->unanswered, &exchange->fingerprint) == exchange)
            g_hash_table_remove(exchanges->unanswered, &exchange->fingerprint);
        g_free(exchange);
    }
    g_string_chunk_free(leg->texts);
    g_ptr_array_unref(leg->headers);
    json_decref(leg->body);
    g_free(leg);
}

static void read_target(struct leg *leg, const char *target)
{
    const size_t length = strcspn(target, "?");
    g_autofree char *path = g_uri_unescape_segment(target, target + length, NULL);
    leg->sbi.path = g_string_chunk_insert_len(leg->texts, path ? path : target, path ? -1 : (gssize)length);
    leg->sbi.query = target[length] ? target + length + 1 : NULL;
}

static void read_headers(struct leg *leg, const struct sp_http_message *http)
{
    struct sp_sbi *sbi = &leg->sbi;
    for (guint i = 0; i < http->headers->len; i++) {
        g_ptr_array_add(leg->headers, g_string_chunk_insert(leg->texts, http->headers->pdata[i]));
        sbi->relayed |= i % 2 == 0 && g_str_has_prefix(http->headers->pdata[i], "3gpp-sbi-discovery-");
    }
    g_ptr_array_add(leg->headers, NULL);
    sbi->headers = (const char *const *)leg->headers->pdata;

    const char *target = sp_sbi_header(sbi, ":path");
    const char *status = sp_sbi_header(sbi, ":status");
    const char *root = sp_sbi_header(sbi, "3gpp-sbi-target-apiroot");
    const char *host = root ? strstr(root, "://") : NULL;
    if (target)
        read_target(leg, target);
    sbi->status = status ? (uint16_t)g_ascii_strtoull(status, NULL, 10) : 0;
    sbi->method = sp_sbi_header(sbi, ":method");
    sbi->location = sp_sbi_header(sbi, "location");
    sbi->relayed |= root != NULL;
    if (host)
        sbi->authority = g_string_chunk_insert_len(leg->texts, host + 3, (gssize)strcspn(host + 3, "/"));
    else
        sbi->authority = sp_sbi_header(sbi, ":authority");
}

static json_t *parse_json(struct sp_octets octets)
{
    /* Some senders count a C string's NUL as part of the body. */
    return json_loadb((const char *)octets.data, octets.length, JSON_DISABLE_EOF_CHECK, NULL);
}

/* False if there is a body and it cannot be read. The first part is the JSON (TS 29.500 6.1.2.4). */
static bool read_body(struct leg *leg, struct sp_octets body, GArray *parts)
{
    if (!body.length)
        return true;
    leg->body = parse_json(body);
    if (!leg->body && sp_multipart_split(body, parts, leg->texts)) {
        for (guint i = 0; i < parts->len && !leg->body; i++) {
            leg->body = parse_json(g_array_index(parts, struct sp_sbi_part, i).octets);
            if (leg->body)
                g_array_remove_index(parts, i);
        }
        leg->sbi.parts = (const struct sp_sbi_part *)parts->data;
        leg->sbi.part_count = parts->len;
    }
    leg->sbi.body = leg->body;
    /* Some servers answer with a bare "OK". */
    return leg->body || (leg->sbi.status && !sp_sbi_header(&leg->sbi, "content-type") && g_ascii_isalpha(body.data[0]));
}

static uint64_t mix(uint64_t hash, const void *data, size_t length)
{
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ ((const uint8_t *)data)[i]) * UINT64_C(0x100000001b3);
    return hash ^ hash >> 29;
}

static uint64_t mix_text(uint64_t hash, const char *text)
{
    return text ? mix(hash, text, strlen(text)) : hash;
}

/* A relay may reorder members and parameters, so their hashes are summed. */
static uint64_t mix_json(uint64_t hash, json_t *json)
{
    const char *key;
    json_t *value;
    const json_int_t number = json_integer_value(json) + json_typeof(json);
    uint64_t sum = mix_text(mix(hash, &number, sizeof number), json_string_value(json));
    json_object_foreach(json, key, value) sum += mix_json(mix_text(hash, key), value);
    for (size_t i = 0; i < json_array_size(json); i++)
        sum = mix_json(sum, json_array_get(json, i));
    return sum;
}

static uint64_t fingerprint_of(const struct leg *leg)
{
    const struct sp_sbi *sbi = &leg->sbi;
    const char *api_path = sp_sbi_api_path(sbi->path);
    uint64_t hash = mix_text(1, api_path ? api_path : sbi->path);
    for (const char *at = sbi->query; at && *at; at += strspn(at, "&")) {
        hash += mix(1, at, strcspn(at, "&"));
        at += strcspn(at, "&");
    }
    for (size_t i = 0; i < sbi->part_count; i++)
        hash = mix(hash, sbi->parts[i].octets.data, sbi->parts[i].octets.length);
    return leg->body ? mix_json(hash, leg->body) : hash;
}

static void join_exchange(struct sp_exchanges *exchanges, struct leg *leg, struct sp_message *message)
{
    const uint64_t fingerprint = fingerprint_of(leg);
    struct exchange *exchange = g_hash_table_lookup(exchanges->unanswered, &fingerprint);
    if (exchange && !exchange->answered && exchange->last_link != message->link &&
        message->time - exchange->time < RELAY_TIME) {
        message->duplicate = true;
    } else {
        exchange = g_new(struct exchange, 1);
        *exchange =
            (struct exchange){.fingerprint = fingerprint, .number = ++exchanges->count, .frame = message->frame};
        g_hash_table_replace(exchanges->unanswered, &exchange->fingerprint, exchange);
    }
    exchange->last_link = message->link;
    exchange->time = message->time;
    exchange->open_legs++;
    leg->exchange = exchange;
    leg->sbi.exchange = exchange->number;
    leg->sbi.request_frame = exchange->frame;
}

static bool is_endpoint(const struct sp_endpoint *a, const struct sp_endpoint *b)
{
    return a->port == b->port && sp_address_equal(&a->address, &b->address);
}

static bool is_response(struct sp_dialogue *dialogue, const struct sp_sbi *sbi, const struct sp_message *message)
{
    if (sbi->status || sbi->method || sbi->path) {
        dialogue->has_client = true;
        dialogue->client = sbi->status ? message->destination : message->source;
    }
    if (dialogue->has_client)
        return !is_endpoint(&dialogue->client, &message->source);
    return message->source.port < message->destination.port; /* clients have ephemeral ports */
}

static struct leg *take_request(struct sp_dialogue *dialogue, uint32_t stream)
{
    for (GList *item = dialogue->requests.head; item; item = item->next) {
        struct leg *request = item->data;
        /* A request that asked for an upgrade is answered on stream 1. */
        if (request->stream == stream || (request->stream == 0 && stream == 1)) {
            g_queue_delete_link(&dialogue->requests, item);
            return request;
        }
    }
    return NULL;
}

/* Whether it is a service's. */
static bool read_request(struct sp_exchanges *exchanges, const struct sp_dialogue *dialogue, struct leg *leg,
                         struct sp_message *message)
{
    struct sp_sbi *sbi = &leg->sbi;
    sp_sbi_recognise_request(sbi, leg->texts);
    if (sbi->operation == SP_SBI_OTHER && !sp_sbi_api_path(sbi->path) && (sbi->path || !dialogue->serves))
        return false;
    join_exchange(exchanges, leg, message);
    return true;
}

static bool read_response(struct sp_sbi *sbi, const struct leg *request, struct sp_message *message)
{
    sbi->response = true;
    sbi->operation = request ? request->sbi.operation : SP_SBI_OTHER;
    if (sbi->operation == SP_SBI_OTHER && !(request && request->sbi.path))
        sbi->operation = sp_sbi_recognise_response(sbi->body);
    if (!request || !request->exchange)
        return sbi->operation != SP_SBI_OTHER;

    struct exchange *exchange = request->exchange;
    sbi->request = &request->sbi;
    sbi->request_frame = exchange->frame;
    sbi->exchange = exchange->number;
    sbi->authority = request->sbi.authority;
    sbi->ue_id = request->sbi.ue_id;
    sbi->reference = request->sbi.reference;
    sbi->relayed = request->sbi.relayed || exchange->last_link != message->link;
    message->duplicate |= exchange->answered && (exchange->status == sbi->status || !exchange->status || !sbi->status);
    exchange->answered = true;
    exchange->status = sbi->status;
    return true;
}

static void carry_nas(const struct sp_packet *packet, const struct sp_sbi *sbi, struct sp_message *message)
{
    if (message->interface != SP_N11)
        return;
    struct sp_carried_nas *carried = sp_packet_alloc(packet, sbi->part_count + 1, sizeof *carried);
    message->carried = carried;
    for (const struct sp_sbi_part *part = sbi->parts; part && part < sbi->parts + sbi->part_count; part++)
        if (g_ascii_strcasecmp(part->type, "application/vnd.3gpp.5gnas") == 0 && part->octets.length &&
            part->octets.data[0] == SESSION_MANAGEMENT_5GS)
            carried[message->carried_count++] = (struct sp_carried_nas){
                .octets = part->octets,
                .system = SP_5GS,
                .direction = message->from == SP_AMF ? SP_UPLINK : SP_DOWNLINK,
                .item = -1,
            };
}

static void read_n2(const struct sp_packet *packet, struct sp_sbi *sbi)
{
    sbi->n2_type = sp_body_text(sbi->body, "n2SmInfoType");
    if (!sbi->n2_type)
        sbi->n2_type = sp_body_text(sbi->body, "n2InfoContainer.smInfo.n2InfoContent.ngapIeType");
    for (size_t i = 0; sbi->n2_type && !sbi->n2 && i < sbi->part_count; i++)
        if (g_ascii_strcasecmp(sbi->parts[i].type, "application/vnd.3gpp.ngap") == 0)
            sbi->n2 = sp_read_ngap_transfer(packet, sbi->n2_type, sbi->parts[i].octets);
}

static bool concerns_a_session(const struct sp_sbi *request)
{
    const char *n1_class = sp_body_text(request->body, "n1MessageContainer.n1MessageClass");
    const char *n2_class = sp_body_text(request->body, "n2InfoContainer.n2InformationClass");
    return (!n1_class || strcmp(n1_class, "SM") == 0) && (!n2_class || strcmp(n2_class, "SM") == 0);
}

/* Some operations have several kinds of consumer. */
static struct sp_sbi_kind kind_of(const struct sp_sbi *sbi)
{
    struct sp_sbi_kind kind = *sp_sbi_kind(sbi->operation);
    const struct sp_sbi *request = sbi->response ? sbi->request : sbi;
    if (!request)
        return kind;
    const char *agent = sp_sbi_header(request, "user-agent"); /* starts with the NF type, TS 29.500 5.2.2.2 */
    const bool from_smf = agent && g_str_has_prefix(agent, "SMF");
    const char *monitored = json_string_value(json_array_get(sp_body_at(request->body, "monitoredResourceUris"), 0));

    if (sbi->operation == SP_SBI_N1N2_TRANSFER && !concerns_a_session(request)) {
        kind.client = SP_NO_ROLE;
        kind.interface = 0;
    } else if (kind.interface == SP_N8 && kind.client == SP_AMF &&
               (from_smf || (monitored && strstr(monitored, "sm-data")))) {
        kind.client = SP_SMF;
        kind.interface = SP_N10;
    } else if (kind.client == SP_NO_ROLE && agent) {
        kind.client = from_smf ? SP_SMF : g_str_has_prefix(agent, "AMF") ? SP_AMF : SP_NO_ROLE;
    }
    return kind;
}

static void deliver(struct sp_dialogue *dialogue, const struct sp_packet *packet, const struct sp_sbi *sbi,
                    struct sp_message *message)
{
    const struct sp_sbi_kind kind = kind_of(sbi);
    message->sbi = sbi;
    message->event = sbi->response ? SP_ON_SBI_RESPONSE(sbi->operation) : SP_ON_SBI_REQUEST(sbi->operation);
    message->name = sbi->response ? kind.response_name : kind.request_name;
    message->from = sbi->response ? kind.server : kind.client;
    message->to = sbi->response ? kind.client : kind.server;
    message->interface = kind.interface;
    carry_nas(packet, sbi, message);

    dialogue->serves = true;
    dialogue->reports |= sbi->operation == SP_SBI_AMF_EVENT_NOTIFY;
    dialogue->relays |= sbi->relayed;
    dialogue->interfaces |= kind.interface;
    sp_deliver(packet, message);
}

/* Without its path a request is as good as lost, unless its body says whom it concerns. */
static void account_for_hidden_path(struct sp_exchanges *exchanges, const struct sp_dialogue *dialogue,
                                    const struct sp_packet *packet, const struct sp_message *message)
{
    const struct sp_sbi *sbi = message->sbi;
    if (sbi->path || message->interface == SP_NRF || sp_body_at(sbi->body, "supi") ||
        sp_body_at(sbi->body, "supiOrSuci"))
        return;
    if (!exchanges->hidden_paths++)
        exchanges->first_hidden_path = message->frame;
    const uint32_t interfaces = message->interface ? message->interface : sp_dialogue_interfaces(dialogue);
    sp_report_loss(packet, (struct sp_loss){interfaces, message->frame - 1, message->frame + 1});
}

void sp_dialogue_take(struct sp_exchanges *exchanges, struct sp_dialogue *dialogue, const struct sp_packet *packet,
                      struct sp_message *message, const struct sp_http_message *http)
{
    struct leg *leg = g_new(struct leg, 1);
    *leg = (struct leg){
        .texts = g_string_chunk_new(512),
        .headers = g_ptr_array_sized_new(http->headers->len + 1),
        .stream = http->stream,
        .time = message->time,
    };
    g_autoptr(GArray) parts = g_array_new(FALSE, FALSE, sizeof(struct sp_sbi_part));
    read_headers(leg, http);
    const bool readable = read_body(leg, (struct sp_octets){http->body->data, http->body->len}, parts);

    const bool response = is_response(dialogue, &leg->sbi, message);
    struct leg *request = response ? take_request(dialogue, http->stream) : NULL;
    if (response ? read_response(&leg->sbi, request, message) : read_request(exchanges, dialogue, leg, message)) {
        /* A refusal needs no body, and web servers send text with one. */
        message->damaged = !readable && !sp_sbi_refused(&leg->sbi) && leg->sbi.operation != SP_SBI_OTHER;
        if (message->damaged && !exchanges->unreadable_bodies++)
            exchanges->first_unreadable_body = message->frame;
        read_n2(packet, &leg->sbi);
        deliver(dialogue, packet, &leg->sbi, message);
        if (!response)
            account_for_hidden_path(exchanges, dialogue, packet, message);
        else if (!request && message->interface) /* whom it concerns is unknown */
            sp_report_loss(packet, (struct sp_loss){message->interface, message->frame - 1, message->frame + 1});
    }

    leg->sbi.parts = NULL;
    leg->sbi.part_count = 0;
    leg->sbi.n2 = NULL;
    if (request)
        free_leg(exchanges, request);
    if (response)
        free_leg(exchanges, leg);
    else
        g_queue_push_tail(&dialogue->requests, leg);
}

uint32_t sp_dialogue_interfaces(const struct sp_dialogue *dialogue)
{
    return dialogue->serves && !dialogue->relays ? dialogue->interfaces | (dialogue->reports ? SP_N11 : 0)
                                                 : SP_SERVICE_INTERFACES;
}

void sp_dialogue_forget(struct sp_exchanges *exchanges, struct sp_dialogue *dialogue, int64_t before)
{
    for (struct leg *oldest; (oldest = g_queue_peek_head(&dialogue->requests)) && oldest->time < before;)
        free_leg(exchanges, g_queue_pop_head(&dialogue->requests));
}

void sp_exchanges_open(struct sp_exchanges *exchanges)
{
    *exchanges = (struct sp_exchanges){.unanswered = g_hash_table_new(g_int64_hash, g_int64_equal)};
}

void sp_exchanges_close(struct sp_exchanges *exchanges, struct sp_outcome *outcome)
{
    if (exchanges->hidden_paths)
        sp_outcome_note(outcome,
                        "The path of %" PRIu32 " HTTP/2 request(s), first in frame %" PRIu32
                        ", is in an HPACK table that the capture does not show, so their subscriber is unknown. "
                        "Capture the connection from its start.",
                        exchanges->hidden_paths, exchanges->first_hidden_path);
    if (exchanges->unreadable_bodies)
        sp_outcome_note(outcome,
                        "The body of %" PRIu32 " service message(s), first in frame %" PRIu32
                        ", is incomplete, compressed, or not JSON. They were not judged.",
                        exchanges->unreadable_bodies, exchanges->first_unreadable_body);
    g_hash_table_unref(exchanges->unanswered);
}
