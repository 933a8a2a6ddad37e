#include "runner/nas/decipher.h"

#include "runner/nas/clear.h"

struct reading {
    const struct sp_opening_key *key;
    struct sp_nas *nas;
    struct sp_octets ciphertext;
    sp_plain_reader *read;
    void *state;
};

static bool read_with(const struct reading *reading, uint8_t algorithm)
{
    const struct sp_context *context = reading->key->context;
    const size_t length = reading->ciphertext.length;
    g_autofree uint8_t *plain = g_memdup2(reading->ciphertext.data, length);
    if (algorithm != SP_NULL_ALGORITHM) {
        const struct sp_key128 key = sp_nas_key(&context->root, context->system, SP_FOR_CIPHERING, algorithm);
        if (!sp_cipher(algorithm, &key, reading->key->input, plain, length))
            return false;
    }
    reading->read(reading->state, reading->nas, (struct sp_octets){plain, length});
    reading->nas->deciphered = algorithm != SP_NULL_ALGORITHM;
    return sp_starts_like_nas(reading->nas);
}

static bool is_flawless_with(const struct reading *reading, uint8_t algorithm)
{
    return read_with(reading, algorithm) && sp_is_flawless(reading->nas);
}

static bool guess_cipher(const struct reading *reading)
{
    struct sp_context *context = reading->key->context;
    for (unsigned i = 0; i < SP_ALGORITHM_COUNT; i++) {
        const uint8_t algorithm = (uint8_t)((context->ciphering + i) % SP_ALGORITHM_COUNT);
        if (is_flawless_with(reading, algorithm)) {
            context->ciphering = algorithm;
            context->cipher_guessed = false;
            return true;
        }
    }
    reading->nas->presumed = true;
    return read_with(reading, context->ciphering) && reading->nas->plain.definition;
}

static bool read_as_selected(const struct reading *reading)
{
    struct sp_nas *nas = reading->nas;
    const uint8_t algorithm = reading->key->context->ciphering;
    if (is_flawless_with(reading, algorithm))
        return true;
    nas->unciphered = algorithm != SP_NULL_ALGORITHM && is_flawless_with(reading, SP_NULL_ALGORITHM) &&
                      (sp_has_algorithm(algorithm) || sp_is_convincing(nas));
    /* Only under a MAC that verifies is a malformed message the sender's work, and not a wrong key's. */
    return nas->unciphered || (nas->integrity == SP_INTEGRITY_OK && read_with(reading, algorithm));
}

bool sp_decipher(const struct sp_opening_key *key, struct sp_nas *nas, struct sp_octets ciphertext,
                 sp_plain_reader *read, void *state, enum sp_lock *lock)
{
    const struct reading reading = {key, nas, ciphertext, read, state};
    const struct sp_context *context = key->context;
    if (key->logged_plain) {
        const bool readable = read_with(&reading, SP_NULL_ALGORITHM);
        nas->deciphered = true;
        return readable;
    }
    if (context->cipher_guessed ? guess_cipher(&reading) : read_as_selected(&reading))
        return true;
    if (!sp_has_algorithm(context->ciphering))
        *lock = context->ciphering < SP_ALGORITHM_COUNT ? SP_NO_LIBRARY : SP_UNKNOWN_ALGORITHM;
    else
        *lock = context->integrity == SP_NULL_ALGORITHM ? SP_KEY_NOT_DERIVED : SP_NOT_DECIPHERED;
    return false;
}
