#include "runner/state/services.h"

#include <string.h>

#include "codecs/hex.h"
#include "runner/state/nrf.h"
#include "runner/state/sm_contexts.h"

enum {
    SUCI_FIELDS = 8, /* TS 29.571 5.3.2: suci-type-MCC-MNC-routing-scheme-key-output */
};

static struct sp_key uri_key(uint64_t key)
{
    return (struct sp_key){SP_KEY_URI, 0, key};
}

struct sp_subscriber *sp_owner_of_uri(const struct sp_network *network, uint64_t key)
{
    return sp_find(network, uri_key(key));
}

void sp_bind_uri(struct sp_network *network, struct sp_subscriber *ue, uint64_t key)
{
    if (key)
        sp_bind(network, ue, uri_key(key));
}

void sp_unbind_uri(struct sp_network *network, const struct sp_subscriber *ue, uint64_t key)
{
    if (key && sp_find(network, uri_key(key)) == ue)
        sp_unbind(network, uri_key(key));
}

void sp_keep_text(char **place, const char *text)
{
    char *kept = text ? g_ref_string_new_intern(text) : NULL;
    if (*place)
        g_ref_string_release(*place);
    *place = kept;
}

static const char *after_scheme(const char *uri)
{
    const char *mark = strstr(uri, "://");
    return mark ? mark + 3 : uri;
}

/* A relay may change the authority, so only the path counts. */
uint64_t sp_callback_key(const char *uri)
{
    const char *path = uri ? strchr(after_scheme(uri), '/') : NULL;
    return path ? sp_hash(path, strcspn(path, "?")) : 0;
}

static uint64_t resource_key(const char *authority, const char *collection, const char *reference)
{
    size_t length = strcspn(authority, "/");
    if (length > 3 && memcmp(authority + length - 3, ":80", 3) == 0)
        length -= 3;
    else if (length > 4 && memcmp(authority + length - 4, ":443", 4) == 0)
        length -= 4;
    /* Some cores give a UUID bare in one place and as a URN in another. */
    if (g_str_has_prefix(reference, "urn:uuid:"))
        reference += strlen("urn:uuid:");
    return (sp_hash(authority, length) * 31 + sp_hash(collection, strlen(collection))) * 31 +
           sp_hash(reference, strlen(reference));
}

/* NULL for an operation on none of the resources that are followed. */
static const char *collection_of(enum sp_sbi_operation operation, bool *creates)
{
    static const struct {
        enum sp_sbi_operation creation;
        enum sp_sbi_operation last;
        const char *name;
    } collections[] = {
        {SP_SBI_CREATE_SM_CONTEXT, SP_SBI_RETRIEVE_SM_CONTEXT, "sm-contexts"},
        {SP_SBI_CREATE_PDU_SESSION, SP_SBI_RELEASE_PDU_SESSION, "pdu-sessions"},
        {SP_SBI_AUTHENTICATE, SP_SBI_CONFIRM_AUTHENTICATION, "ue-authentications"},
        {SP_SBI_CREATE_SM_POLICY, SP_SBI_SM_POLICY_NOTIFY, "sm-policies"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(collections); i++) {
        *creates = operation == collections[i].creation;
        if (operation >= collections[i].creation && operation <= collections[i].last)
            return collections[i].name;
    }
    return NULL;
}

/* The URI of the resource that a response has made. An AUSF may give only a link to an operation on it. */
static char *created_uri(const struct sp_sbi *response)
{
    if (response->location && *response->location)
        return g_strdup(response->location);
    void *first = json_object_iter((json_t *)sp_body_at(response->body, "_links"));
    const char *link = sp_body_text(json_object_iter_value(first), "href");
    const char *slash = link ? strrchr(link, '/') : NULL;
    return slash ? g_strndup(link, (size_t)(slash - link)) : NULL;
}

static struct sp_resource_keys keys_of(const struct sp_message *message, bool at_relay)
{
    const struct sp_sbi *sbi = message->sbi;
    bool creates;
    const char *collection = collection_of(sbi->operation, &creates);
    g_autofree char *uri = creates ? created_uri(sbi) : g_strdup(sp_body_text(sp_sbi_request_body(sbi), "resourceUri"));
    const char *slash = uri ? strrchr(uri, '/') : NULL;
    g_autofree char *reference = g_uri_unescape_string(slash ? slash + 1 : uri, NULL);
    if (!reference)
        reference = g_strdup(sbi->reference);
    if (!collection || !reference)
        return (struct sp_resource_keys){0};

    const struct sp_endpoint *server = sbi->response ? &message->source : &message->destination;
    char address[SP_ADDRESS_TEXT_SIZE];
    g_autofree char *endpoint = g_strdup_printf(server->address.length == 16 ? "[%s]:%u" : "%s:%u",
                                                sp_address_text(&server->address, address), server->port);
    const char *name = uri && strstr(uri, "://") ? after_scheme(uri) : sbi->authority;
    if (at_relay)
        name = sbi->request ? sp_sbi_header(sbi->request, ":authority") : NULL;
    return (struct sp_resource_keys){
        .by_name = name ? resource_key(name, collection, reference) : 0,
        .by_address = sbi->relayed && name && !at_relay ? 0 : resource_key(endpoint, collection, reference),
    };
}

struct sp_resource_keys sp_resource_keys_of(const struct sp_message *message)
{
    return keys_of(message, false);
}

struct sp_resource_keys sp_relay_keys_of(const struct sp_message *response)
{
    return keys_of(response, true);
}

static bool is_imsi(const char *digits)
{
    const size_t length = strspn(digits, "0123456789");
    return length >= 6 && length < SP_DIGITS_SIZE && !digits[length];
}

static struct sp_subscriber *with_suci(struct sp_network *network, const char *suci)
{
    g_auto(GStrv) fields = g_strsplit(suci, "-", SUCI_FIELDS);
    if (g_strv_length(fields) < SUCI_FIELDS)
        return NULL;
    const char *output = fields[SUCI_FIELDS - 1];
    if (strcmp(fields[5], "0") == 0) {
        g_autofree char *imsi = g_strconcat(fields[2], fields[3], output, NULL);
        return is_imsi(imsi) ? sp_with_imsi(network, NULL, imsi) : NULL;
    }

    struct sp_error error = {0};
    g_autofree uint8_t *octets = g_malloc(strlen(output) + 1);
    struct sp_writer writer = sp_writer_of(octets, strlen(output), &error);
    if (!sp_hex_decode(output, &writer))
        return NULL;
    const struct sp_key key = {SP_KEY_SUCI, 0, sp_hash(octets, writer.length)};
    struct sp_subscriber *ue = sp_find(network, key);
    if (!ue) {
        ue = sp_subscriber_new(network);
        sp_bind(network, ue, key);
    }
    return ue;
}

/* Older cores send a SUPI without its prefix. */
static struct sp_subscriber *with_identity(struct sp_network *network, struct sp_subscriber *current, const char *id)
{
    if (!id)
        return current;
    if (g_str_has_prefix(id, "suci-"))
        return current ? current : with_suci(network, id);
    const char *digits = g_str_has_prefix(id, "imsi-") ? id + strlen("imsi-") : id;
    return is_imsi(digits) ? sp_with_imsi(network, current, digits) : current;
}

/* Notifications name their subscriber deep in the body, if at all. */
static struct sp_subscriber *named_in_body(struct sp_network *network, const json_t *body)
{
    const char *const places[] = {
        sp_body_text(body, "supi"),
        sp_body_text(body, "supiOrSuci"),
        sp_body_text(body, "subscriberIdentifier"),
        sp_body_text(body, "subscription.supi"),
        sp_body_text(json_array_get(sp_body_at(body, "reportList"), 0), "supi"),
        sp_body_text(body, "n1n2MsgDataUri"),
        sp_body_text(json_array_get(sp_body_at(body, "notifyItems"), 0), "resourceId"),
    };
    struct sp_subscriber *ue = NULL;
    for (size_t i = 0; !ue && i < G_N_ELEMENTS(places); i++) {
        const char *inside = places[i] ? strstr(places[i], "/imsi-") : NULL;
        g_autofree char *id = inside ? g_strndup(inside + 1, strcspn(inside + 1, "/")) : g_strdup(places[i]);
        ue = with_identity(network, NULL, id);
    }
    return ue;
}

static struct sp_subscriber *owner_of_resource(struct sp_network *network, const struct sp_message *message)
{
    const struct sp_sbi *sbi = message->sbi;
    const struct sp_resource_keys keys = sp_resource_keys_of(message);
    struct sp_subscriber *ue = sp_find(network, uri_key(keys.by_name));
    if (!ue)
        ue = sp_find(network, uri_key(keys.by_address));
    const struct sp_sbi *request = sbi->response ? sbi->request : sbi;
    if (!ue && request)
        ue = sp_find(network, uri_key(sp_callback_key(request->path)));

    /* An SM context from before the capture. */
    if (!ue && sbi->reference && message->interface == SP_N11 && !sbi->response && !message->duplicate) {
        ue = sp_subscriber_new(network);
        sp_bind_uri(network, ue, keys.by_name);
        sp_bind_uri(network, ue, keys.by_address);
    }
    return ue;
}

static void follow_authentication(struct sp_network *network, struct sp_subscriber *ue,
                                  const struct sp_message *response)
{
    const struct sp_resource_keys keys = sp_resource_keys_of(response);
    const bool ongoing = response->sbi->operation == SP_SBI_AUTHENTICATE ||
                         !sp_body_at(response->sbi->body, "authResult") ||
                         sp_body_is(response->sbi->body, "authResult", "AUTHENTICATION_ONGOING");
    const uint64_t both[] = {keys.by_name, keys.by_address};
    for (size_t i = 0; i < G_N_ELEMENTS(both); i++) {
        if (ongoing)
            sp_bind_uri(network, ue, both[i]);
        else
            sp_unbind_uri(network, ue, both[i]);
    }
}

struct sp_subscriber *sp_identify_sbi(struct sp_network *network, struct sp_message *message)
{
    const struct sp_sbi *sbi = message->sbi;
    if (message->interface == SP_NRF) {
        if (!message->duplicate)
            sp_track_nrf(network, message);
        return NULL;
    }

    struct sp_subscriber *ue = with_identity(network, NULL, sbi->ue_id);
    if (!ue)
        ue = named_in_body(network, sp_sbi_request_body(sbi));
    if (!ue)
        ue = owner_of_resource(network, message);
    /* The home network has revealed whose SUCI it was. */
    if (sbi->response &&
        (sbi->operation == SP_SBI_GENERATE_AUTH_DATA || sbi->operation == SP_SBI_CONFIRM_AUTHENTICATION))
        ue = with_identity(network, ue, sp_body_text(sbi->body, "supi"));
    if (ue && message->interface == SP_N12 && sbi->response)
        follow_authentication(network, ue, message);
    if (ue && message->duplicate && sbi->relayed && message->event == SP_ON_SBI_RESPONSE(SP_SBI_CREATE_SM_CONTEXT))
        sp_take_relayed_creation(network, ue, message);
    return ue;
}
