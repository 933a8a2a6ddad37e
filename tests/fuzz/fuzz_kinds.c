/* What decodes as a KIND must encode, from the text of its JSON, to the same octets. */
#include "runner/describe/kind.h"
#include "tests/fuzz/fuzz.h"

static void round_trip(const struct sp_kind *kind, struct sp_octets input)
{
    struct sp_error error = {0};
    json_t *decoded = sp_kind_decode(kind, input, &error);
    if (!decoded) {
        require_fault_within(&error, input, kind->name);
        return;
    }
    char *text = json_dumps(decoded, JSON_ENSURE_ASCII);
    json_t *parsed = json_loads(text, JSON_REJECT_DUPLICATES, NULL);
    require(parsed, kind->name, "its JSON must parse");

    g_autofree char *message = NULL;
    g_autoptr(GBytes) encoded = sp_kind_encode(kind, parsed, &message);
    require(encoded, kind->name, message);
    require(sp_octets_equal(input, (struct sp_octets){g_bytes_get_data(encoded, NULL), g_bytes_get_size(encoded)}),
            kind->name, "it must encode to its own octets");
    json_decref(parsed);
    free(text);
    json_decref(decoded);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (const struct sp_kind *const *kind = sp_kinds; *kind; kind++)
        round_trip(*kind, (struct sp_octets){data, size});
    return 0;
}
