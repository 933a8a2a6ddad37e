/* The flow language and the builder: any text gives a capture or an error with a place, for each of its variants. */
#include "fixtures/builder/build.h"
#include "tests/fuzz/fuzz.h"

enum {
    VARIANTS_TRIED = 3,
};

static struct sp_timeline *build(struct sp_octets text, const char *variant)
{
    struct sp_timeline *timeline = sp_timeline_parse("fuzz.flow", text, variant);
    g_autoptr(GByteArray) capture = g_byte_array_new();
    if (sp_build_pcap(timeline, capture))
        require(capture->len > 24, "build", "a capture must have a packet");
    else
        require(strstr(timeline->pool->error, ".flow:") != NULL, "build", "an error must name its file");
    return timeline;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct sp_octets text = {data, size};
    struct sp_timeline *timeline = build(text, NULL);
    const GPtrArray *variants = timeline->variants;
    for (guint i = 0; i < MIN(variants->len, VARIANTS_TRIED); i++)
        sp_timeline_free(build(text, variants->pdata[(size + i) % variants->len]));
    sp_timeline_free(timeline);
    return 0;
}
