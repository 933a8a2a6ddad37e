#include "runner/crypto/eap_aka.h"

#include <string.h>

enum {
    CODE_REQUEST = 1,
    CODE_RESPONSE = 2,
    TYPE_AKA_PRIME = 50,
    SUBTYPE_CHALLENGE = 1,

    AT_RAND = 1,
    AT_AUTN = 2,
    AT_RES = 3,
    AT_MAC = 11,
    AT_KDF_INPUT = 23,
    AT_KDF = 24,
    WORD = 4, /* the unit of an attribute's length */

    /* Places in MK, RFC 5448 3.3 */
    K_AUT_OFFSET = 16,
    EMSK_OFFSET = 144,
    PRF_ROUNDS = 6,
};

/* Every attribute here has two octets after its length: reserved ones, or the size of its value. */
static void read_attribute(struct sp_reader *reader, struct sp_eap_challenge *challenge)
{
    const uint8_t type = sp_read_u8(reader, "Attribute type");
    const size_t words = sp_read_u8(reader, "Attribute length");
    const size_t lead = sp_read_u16(reader, "Attribute");
    const struct sp_octets value = sp_read_octets(reader, words ? (words - 1) * WORD : SIZE_MAX, "Attribute");
    if (type == AT_RAND)
        challenge->rand = value;
    else if (type == AT_AUTN)
        challenge->autn = value;
    else if (type == AT_KDF_INPUT && lead <= value.length)
        challenge->network_name = (struct sp_octets){value.data, lead};
    else if (type == AT_RES && lead / 8 <= value.length)
        challenge->res = (struct sp_octets){value.data, lead / 8};
}

bool sp_eap_challenge_decode(struct sp_octets packet, struct sp_eap_challenge *challenge)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(packet, &error);
    const uint8_t code = sp_read_u8(&reader, "Code");
    *challenge =
        (struct sp_eap_challenge){.response = code == CODE_RESPONSE, .identifier = sp_read_u8(&reader, "Identifier")};
    const size_t length = sp_read_u16(&reader, "Length");
    if ((code != CODE_REQUEST && code != CODE_RESPONSE) || length > packet.length ||
        sp_read_u8(&reader, "Type") != TYPE_AKA_PRIME || sp_read_u8(&reader, "Subtype") != SUBTYPE_CHALLENGE)
        return false;
    sp_read_u16(&reader, "Reserved");
    while (sp_left(&reader) > packet.length - length)
        read_attribute(&reader, challenge);
    return sp_read_ok(&reader);
}

static void write_attribute(struct sp_writer *writer, uint8_t type, size_t lead, struct sp_octets value)
{
    const size_t words = (value.length + WORD - 1) / WORD;
    sp_write_uint(writer, type, 1, "Attribute type");
    sp_write_uint(writer, 1 + words, 1, "Attribute length");
    sp_write_uint(writer, lead, 2, "Attribute");
    sp_write_octets(writer, value, "Attribute");
    for (size_t i = value.length; i < words * WORD; i++)
        sp_write_uint(writer, 0, 1, "Padding");
}

bool sp_eap_challenge_encode(const struct sp_eap_challenge *challenge, const struct sp_eap_keys *keys,
                             struct sp_writer *writer)
{
    sp_write_uint(writer, challenge->response ? CODE_RESPONSE : CODE_REQUEST, 1, "Code");
    sp_write_uint(writer, challenge->identifier, 1, "Identifier");
    sp_write_uint(writer, 0, 2, "Length");
    sp_write_uint(writer, TYPE_AKA_PRIME, 1, "Type");
    sp_write_uint(writer, SUBTYPE_CHALLENGE, 1, "Subtype");
    sp_write_uint(writer, 0, 2, "Reserved");
    if (challenge->response) {
        write_attribute(writer, AT_RES, 8 * challenge->res.length, challenge->res);
    } else {
        write_attribute(writer, AT_RAND, 0, challenge->rand);
        write_attribute(writer, AT_AUTN, 0, challenge->autn);
        write_attribute(writer, AT_KDF, 1, (struct sp_octets){0});
        write_attribute(writer, AT_KDF_INPUT, challenge->network_name.length, challenge->network_name);
    }
    uint8_t mac[SP_DIGEST_SIZE] = {0};
    write_attribute(writer, AT_MAC, 0, (struct sp_octets){mac, SP_BLOCK_SIZE});
    if (!sp_write_ok(writer))
        return false;

    writer->data[2] = (uint8_t)(writer->length >> 8);
    writer->data[3] = (uint8_t)writer->length;
    const struct sp_octets packet = sp_written(writer);
    sp_hmac_sha256((struct sp_octets){keys->k_aut.octets, SP_DIGEST_SIZE}, &packet, 1, mac);
    memcpy(writer->data + writer->length - SP_BLOCK_SIZE, mac, SP_BLOCK_SIZE);
    return true;
}

/* MK = PRF'(IK' | CK', "EAP-AKA'" | Identity), RFC 5448 3.3 and 3.4.1 */
struct sp_eap_keys sp_eap_keys(const struct sp_key256 *ck_ik_prime, const char *identity)
{
    static const char label[] = "EAP-AKA'";
    uint8_t key[SP_DIGEST_SIZE];
    memcpy(key, ck_ik_prime->octets + SP_BLOCK_SIZE, SP_BLOCK_SIZE);
    memcpy(key + SP_BLOCK_SIZE, ck_ik_prime->octets, SP_BLOCK_SIZE);

    uint8_t mk[PRF_ROUNDS * SP_DIGEST_SIZE];
    struct sp_octets previous = {0};
    for (size_t i = 0; i < PRF_ROUNDS; i++) {
        const uint8_t round = (uint8_t)(i + 1);
        const struct sp_octets parts[] = {previous,
                                          {(const uint8_t *)label, sizeof label - 1},
                                          {(const uint8_t *)identity, strlen(identity)},
                                          {&round, 1}};
        sp_hmac_sha256((struct sp_octets){key, sizeof key}, parts, sizeof parts / sizeof *parts,
                       mk + i * SP_DIGEST_SIZE);
        previous = (struct sp_octets){mk + i * SP_DIGEST_SIZE, SP_DIGEST_SIZE};
    }
    struct sp_eap_keys keys;
    memcpy(keys.k_aut.octets, mk + K_AUT_OFFSET, SP_DIGEST_SIZE);
    memcpy(keys.kausf.octets, mk + EMSK_OFFSET, SP_DIGEST_SIZE);
    return keys;
}
