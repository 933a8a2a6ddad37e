#include "runner/state/authentication.h"

#include <stdio.h>
#include <string.h>

#include "runner/crypto/eap_aka.h"
#include "runner/message/ap.h"
#include "runner/state/connections.h"
#include "runner/state/mobility.h"
#include "runner/state/vectors.h"

enum {
    MIN_RES_SIZE = 4 /* TS 33.102 6.3.7 */
};

/* From a challenge until its key is seen in use. */
struct run {
    enum sp_system system;
    uint32_t frame;
    uint32_t connection; /* its first frame */
    int ksi;
    struct sp_challenge challenge;
    struct sp_challenge overtaken; /* the one before, which a late response may answer */
    GBytes *abba;
    bool eap;

    const struct sp_card *card; /* that fits it, or NULL */
    struct sp_aka aka;
    enum sp_lock lock;
    GArray *plmns;      /* struct sp_plmn: those that may be the serving network, the likeliest first */
    bool located;       /* the first is that of the UE's cell */
    char *network_name; /* once it is known for sure */
    bool confirmed;     /* by the response */
};

struct part {
    struct run *run;              /* or NULL */
    const struct sp_card *proven; /* by an earlier challenge */
};

static struct run *run_of(const struct sp_subscriber *ue)
{
    const struct part *part = ue->parts[SP_PART_AUTHENTICATION];
    return part ? part->run : NULL;
}

static void end_run(void *data)
{
    struct run *run = g_steal_pointer(&((struct part *)data)->run);
    if (!run)
        return;
    g_bytes_unref(run->abba);
    g_array_unref(run->plmns);
    g_free(run->network_name);
    g_free(run);
}

static void merge(void *data, void *older)
{
    struct part *part = data;
    struct part *other = older;
    if (!part->proven)
        part->proven = other->proven;
}

const struct sp_part sp_authentication_part = {.size = sizeof(struct part), .clear = end_run, .merge = merge};

static struct sp_octets value_of(const struct sp_nas *nas, enum sp_ie_id id)
{
    const struct sp_ie *ie = sp_nas_ie(nas, id);
    return ie ? ie->value : (struct sp_octets){0};
}

static struct sp_eap_challenge eap_in(const struct sp_nas *nas)
{
    struct sp_eap_challenge eap;
    return sp_eap_challenge_decode(value_of(nas, SP_IE_EAP_MESSAGE), &eap) ? eap : (struct sp_eap_challenge){0};
}

bool sp_nas_challenge(const struct sp_nas *request, struct sp_challenge *challenge)
{
    const struct sp_eap_challenge eap = eap_in(request);
    const struct sp_octets rand = eap.rand.length ? eap.rand : value_of(request, SP_IE_AUTHENTICATION_PARAMETER_RAND);
    const struct sp_octets autn = eap.rand.length ? eap.autn : value_of(request, SP_IE_AUTHENTICATION_PARAMETER_AUTN);
    if (rand.length != SP_BLOCK_SIZE || autn.length != SP_BLOCK_SIZE)
        return false;
    memcpy(challenge->rand, rand.data, SP_BLOCK_SIZE);
    memcpy(challenge->autn, autn.data, SP_BLOCK_SIZE);
    return true;
}

static void add_plmn(struct run *run, struct sp_plmn plmn, bool first)
{
    for (guint i = run->plmns->len; i-- > 0;) {
        if (!sp_plmn_equal(g_array_index(run->plmns, struct sp_plmn, i), plmn))
            continue;
        if (!first)
            return;
        g_array_remove_index(run->plmns, i);
    }
    if (plmn.mnc_digits)
        g_array_insert_vals(run->plmns, first ? 0 : run->plmns->len, &plmn, 1);
}

/* An IMSI does not show how long its MNC is. */
static void add_home_plmns(struct run *run, const char *imsi)
{
    for (uint8_t mnc_digits = 2; mnc_digits <= 3 && strlen(imsi) >= 6; mnc_digits++) {
        struct sp_plmn plmn = {.mnc_digits = mnc_digits};
        for (size_t i = 0; i < 3U + mnc_digits; i++) {
            uint16_t *code = i < 3 ? &plmn.mcc : &plmn.mnc;
            *code = (uint16_t)(*code * 10 + imsi[i] - '0');
        }
        add_plmn(run, plmn, false);
    }
}

/* TS 24.501 5.4.1.3.3: the PLMN selected, or after a handover that of the GUTI. Outside 3GPP access no cell shows it.
 */
static void gather_plmns(struct run *run, const struct sp_network *network, const struct sp_subscriber *ue,
                         const struct sp_message *message)
{
    if (message->ap && message->ap->has_tai) {
        add_plmn(run, message->ap->tai.plmn, true);
        run->located = true;
    }
    const struct sp_ran_node *node = message->ap ? sp_ran_node_of(network, message) : NULL;
    for (guint i = 0; node && node->tais && i < node->tais->len; i++)
        add_plmn(run, g_array_index(node->tais, struct sp_tai, i).plmn, false);
    for (enum sp_system system = SP_5GS; system <= SP_EPS; system++)
        add_plmn(run, sp_mobility_of(ue, system)->current.guti.plmn, false);
    add_home_plmns(run, ue->imsi);
    if (run->card && run->card->imsis->len)
        add_home_plmns(run, run->card->imsis->pdata[0]);
}

/* The serving network names that may apply, in turn; NULL past the last. */
static const char *network_name_at(const struct run *run, const struct sp_subscriber *ue, size_t index,
                                   char buffer[SP_NETWORK_NAME_SIZE])
{
    if (run->network_name)
        return index == 0 ? run->network_name : NULL;
    if (index < run->plmns->len)
        return sp_serving_network_name(g_array_index(run->plmns, struct sp_plmn, index), buffer);
    return index == run->plmns->len ? sp_vectors_of(ue)->network_name : NULL;
}

/* A SIM may be set to give fewer octets of RES than Milenage makes. Sets the network name that RES* proves. */
static bool answers(struct run *run, const struct sp_subscriber *ue, const struct sp_aka *aka,
                    struct sp_octets response)
{
    if (run->system == SP_EPS || run->eap)
        return response.length >= MIN_RES_SIZE &&
               memcmp(response.data, aka->res, MIN(response.length, SP_RES_SIZE)) == 0;

    char buffer[SP_NETWORK_NAME_SIZE];
    const char *name = NULL;
    for (size_t size = SP_RES_SIZE; size >= MIN_RES_SIZE; size--) {
        for (size_t i = 0; (name = network_name_at(run, ue, i, buffer)); i++) {
            const struct sp_key128 expected = sp_res_star(aka, size, name);
            if (!sp_octets_equal(response, (struct sp_octets){expected.octets, sizeof expected.octets}))
                continue;
            if (!run->network_name)
                run->network_name = g_strdup(name);
            return true;
        }
    }
    return false;
}

/* By AUTN; or, given a response, by that, which is right even if the MAC in AUTN is not. */
static bool fits(struct run *run, const struct sp_subscriber *ue, const struct sp_card *card, struct sp_octets response)
{
    const bool verified = sp_aka_answer(&card->sim, &run->challenge, &run->aka);
    run->card = (response.length ? answers(run, ue, &run->aka, response) : verified) ? card : NULL;
    return run->card;
}

static bool find_card(struct sp_keys *keys, struct run *run, const struct sp_subscriber *ue, struct sp_octets response)
{
    const struct sp_keyring *keyring = keys->keyring;
    if (!keyring)
        return false;
    const struct sp_key_row *row = g_hash_table_lookup(keyring->rows, ue->imsi);
    run->lock = row ? SP_WRONG_KEY : SP_NO_KEY_FOR_SUBSCRIBER;
    if (row && fits(run, ue, row->card, response))
        return true;
    const GPtrArray *cards = ue->imsi[0] ? keyring->for_anyone : keyring->cards;
    for (guint i = 0; i < cards->len; i++) {
        const guint index = (keys->last_card + i) % cards->len;
        if (fits(run, ue, cards->pdata[index], response)) {
            keys->last_card = index;
            return true;
        }
    }
    return false;
}

static bool is_for(const struct sp_vector *vector, const struct run *run)
{
    return vector->has_challenge && memcmp(vector->challenge.rand, run->challenge.rand, SP_BLOCK_SIZE) == 0;
}

static const struct sp_vector *vector_for(const struct run *run, const struct sp_subscriber *ue)
{
    const struct sp_vector *vector = NULL;
    for (size_t i = 0; (vector = sp_vector_at(ue, i)) && !is_for(vector, run);)
        i++;
    return vector;
}

/* The UDM and the AUSF each give a vector for one challenge. */
static bool is_expected(const struct run *run, const struct sp_subscriber *ue, struct sp_octets response)
{
    const struct sp_vector *vector = NULL;
    for (size_t i = 0; (vector = sp_vector_at(ue, i)); i++)
        if (is_for(vector, run) && sp_vector_expects(vector, response))
            return true;
    return false;
}

static void take_challenge(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message,
                           struct sp_nas *request, const struct sp_challenge *challenge)
{
    struct part *part = sp_part_for_writing(ue, SP_PART_AUTHENTICATION);
    const struct sp_octets abba = value_of(request, SP_IE_ABBA);
    const struct sp_eap_challenge eap = eap_in(request);
    struct run *run = g_new(struct run, 1);
    *run = (struct run){
        .system = request->system,
        .frame = message->frame,
        .connection = sp_connection_frame(message),
        .ksi = sp_nas_ksi(request),
        .challenge = *challenge,
        .overtaken = part->run ? part->run->challenge : *challenge,
        .abba = g_bytes_new(abba.data, abba.length),
        .eap = eap.rand.length > 0,
        .plmns = g_array_new(FALSE, FALSE, sizeof(struct sp_plmn)),
        .network_name = g_strndup((const char *)eap.network_name.data, eap.network_name.length),
    };
    end_run(part);
    part->run = run;

    if (find_card(sp_keys_of(network), run, ue, (struct sp_octets){0})) {
        part->proven = run->card;
        request->aka.verdict = SP_INTEGRITY_OK;
    } else if (part->proven) {
        request->aka.verdict = SP_INTEGRITY_BAD;
    }
    gather_plmns(run, network, ue, message);
    const struct sp_vector *vector = vector_for(run, ue);
    request->aka.vector_frame = vector ? vector->frame : 0;
    request->aka.altered = vector && memcmp(vector->challenge.autn, challenge->autn, SP_BLOCK_SIZE) != 0;
}

static bool answers_overtaken(struct run *run, const struct sp_subscriber *ue, struct sp_octets response)
{
    struct sp_aka aka;
    sp_aka_answer(&run->card->sim, &run->overtaken, &aka);
    return answers(run, ue, &aka, response);
}

static void take_response(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message,
                          struct sp_nas *nas)
{
    struct run *run = run_of(ue);
    if (!run || run->system != nas->system || sp_is_on_other_connection(message, run->connection))
        return;
    const struct sp_octets response =
        run->eap ? eap_in(nas).res : value_of(nas, SP_IE_AUTHENTICATION_RESPONSE_PARAMETER);
    if (!response.length)
        return;
    gather_plmns(run, network, ue, message);
    nas->aka.challenge_frame = run->frame;

    struct sp_keys *keys = sp_keys_of(network);
    nas->aka.by_sim = run->card || find_card(keys, run, ue, response);
    if (nas->aka.by_sim) {
        ((struct part *)ue->parts[SP_PART_AUTHENTICATION])->proven = run->card;
        run->confirmed = answers(run, ue, &run->aka, response);
        nas->aka.verdict = run->confirmed || answers_overtaken(run, ue, response) ? SP_INTEGRITY_OK : SP_INTEGRITY_BAD;
        nas->aka.network_known = run->system == SP_EPS || run->eap || run->located;
        return;
    }
    if (keys->keyring)
        sp_count_wrong_key(keys, ue, message->frame);
    const struct sp_vector *vector = vector_for(run, ue);
    nas->aka.vector_frame = vector ? vector->frame : 0;
    run->confirmed = is_expected(run, ue, response);
    nas->aka.verdict = run->confirmed ? SP_INTEGRITY_OK : SP_INTEGRITY_UNCHECKED;
}

void sp_follow_authentication(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message,
                              struct sp_nas *nas)
{
    const enum sp_nas_type type = nas->plain.type;
    struct sp_challenge challenge;
    if (type == SP_5GMM_AUTHENTICATION_RESPONSE || type == SP_EMM_AUTHENTICATION_RESPONSE)
        take_response(network, ue, message, nas);
    else if ((type == SP_5GMM_AUTHENTICATION_REQUEST || type == SP_EMM_AUTHENTICATION_REQUEST) &&
             (sp_keys_given(network) || ue->parts[SP_PART_VECTORS] || ue->parts[SP_PART_CONTEXTS]) &&
             sp_nas_challenge(nas, &challenge))
        take_challenge(network, ue, message, nas, &challenge);
}

struct offer {
    const struct sp_subscriber *ue;
    const struct run *run; /* or NULL */
    sp_root_trial *trial;
    void *context;
};

static bool offer_kamf(const struct offer *offer, const struct sp_key256 *kseaf, const char *imsi)
{
    struct sp_octets abba = {(const uint8_t[]){0, 0}, 2}; /* TS 33.501 A.7.1 */
    if (offer->run)
        abba.data = g_bytes_get_data(offer->run->abba, &abba.length);
    const struct sp_key256 kamf = sp_kamf(kseaf, imsi, abba);
    return offer->trial(offer->context, &kamf);
}

static bool offer_from_kausf(const struct offer *offer, struct sp_key256 kausf, const char *name, const char *imsi)
{
    const struct sp_key256 kseaf = sp_kseaf(&kausf, name);
    return offer_kamf(offer, &kseaf, imsi);
}

static bool offer_for_imsi(const struct offer *offer, const char *imsi)
{
    const struct run *run = offer->run;
    char buffer[SP_NETWORK_NAME_SIZE];
    const char *name = NULL;
    for (size_t i = 0; (name = network_name_at(run, offer->ue, i, buffer)); i++) {
        if (!run->eap) {
            if (offer_from_kausf(offer, sp_kausf(&run->aka, name), name, imsi))
                return true;
            continue;
        }
        /* TS 33.501 F.3 has the bare IMSI as the identity. Some stacks keep the prefix that a SUPI has on N12. */
        const struct sp_key256 prime = sp_ck_ik_prime(&run->aka, name);
        g_autofree char *prefixed = g_strconcat("imsi-", imsi, NULL);
        if (offer_from_kausf(offer, sp_eap_keys(&prime, imsi).kausf, name, imsi) ||
            offer_from_kausf(offer, sp_eap_keys(&prime, prefixed).kausf, name, imsi))
            return true;
    }
    return false;
}

static bool offer_from_card(const struct offer *offer, struct sp_keys *keys, const char **imsi)
{
    const struct run *run = offer->run;
    for (guint i = 0; run->system == SP_EPS && i < run->plmns->len; i++) {
        const struct sp_key256 kasme = sp_kasme(&run->aka, g_array_index(run->plmns, struct sp_plmn, i));
        if (offer->trial(offer->context, &kasme))
            return true;
    }
    if (run->system == SP_EPS)
        return false;
    if (offer->ue->imsi[0])
        return offer_for_imsi(offer, offer->ue->imsi);

    const GPtrArray *imsis = run->card->imsis;
    for (guint i = 0; i < imsis->len; i++) {
        const guint index = (keys->last_imsi + i) % imsis->len;
        if (offer_for_imsi(offer, imsis->pdata[index])) {
            keys->last_imsi = index;
            *imsi = imsis->pdata[index];
            return true;
        }
    }
    return false;
}

static const struct sp_vector *offer_from_vectors(const struct offer *offer, enum sp_system system)
{
    const struct sp_vector *vector = NULL;
    for (size_t i = 0; (vector = sp_vector_at(offer->ue, i)); i++)
        if (vector->system == system && vector->has_key &&
            (system == SP_EPS ? offer->trial(offer->context, &vector->key)
                              : offer_kamf(offer, &vector->key, offer->ue->imsi)))
            break;
    return vector;
}

bool sp_offer_new_roots(struct sp_network *network, struct sp_subscriber *ue, enum sp_system system,
                        sp_root_trial *trial, void *context, bool spend, const char **imsi)
{
    const struct offer offer = {ue, sp_authentication_pending(ue, system) ? run_of(ue) : NULL, trial, context};
    *imsi = NULL;
    const struct sp_vector *used = NULL;
    if (offer.run && offer.run->card && offer_from_card(&offer, sp_keys_of(network), imsi))
        used = vector_for(offer.run, ue);
    else if (!(used = offer_from_vectors(&offer, system)))
        return false;
    if (spend)
        sp_spend_vectors(ue, system, used);
    if (spend && offer.run)
        end_run(ue->parts[SP_PART_AUTHENTICATION]);
    return true;
}

bool sp_authentication_pending(const struct sp_subscriber *ue, enum sp_system system)
{
    return run_of(ue) && run_of(ue)->system == system;
}

bool sp_new_root_is_certain(const struct sp_subscriber *ue, enum sp_system system, int ksi)
{
    const struct run *run = run_of(ue);
    if (!sp_authentication_pending(ue, system) || !run->confirmed || run->ksi != ksi)
        return false;
    if (system == SP_5GS)
        return run->card && ue->imsi[0];
    return run->card ? run->located : vector_for(run, ue) && vector_for(run, ue)->has_key;
}

enum sp_lock sp_authentication_lock(const struct sp_subscriber *ue, enum sp_lock otherwise)
{
    const struct run *run = run_of(ue);
    if (!run)
        return otherwise;
    if (!run->card)
        return run->lock;
    return run->system == SP_5GS && !ue->imsi[0] ? SP_IMSI_CONCEALED : SP_KEY_NOT_DERIVED;
}
