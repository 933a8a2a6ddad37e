#include "runner/capture/sha256.h"

#include <gcrypt.h>
#include <glib.h>

#include "codecs/hex.h"

enum {
    BLOCK_SIZE = 1 << 16,
    DIGEST_SIZE = 32,
    TEXT_SIZE = 2 * DIGEST_SIZE + 1,
};

static char *file_sha256(const char *path)
{
    FILE *file = !g_str_equal(path, "-") && g_file_test(path, G_FILE_TEST_IS_REGULAR) ? fopen(path, "rbe") : NULL;
    if (!file)
        return NULL;
    char *text = NULL;
    gcry_md_hd_t hash = NULL;
    if (gcry_check_version(NULL) && gcry_md_open(&hash, GCRY_MD_SHA256, 0) == 0) {
        uint8_t block[BLOCK_SIZE];
        for (size_t length; (length = fread(block, 1, sizeof block, file)) > 0;)
            gcry_md_write(hash, block, length);
        if (!ferror(file))
            text =
                sp_hex_encode((struct sp_octets){gcry_md_read(hash, 0), DIGEST_SIZE}, g_malloc(TEXT_SIZE), TEXT_SIZE);
        gcry_md_close(hash);
    }
    fclose(file);
    return text;
}

void sp_record_sha256(const struct sp_input *input, struct sp_outcome *outcome)
{
    if (!input->merge) {
        outcome->sha256 = file_sha256(input->path);
        return;
    }
    for (guint i = 0; i < input->merge->paths->len; i++) {
        const char *path = input->merge->paths->pdata[i];
        g_autofree char *hash = file_sha256(path);
        if (hash)
            g_ptr_array_add(outcome->hashes, g_strconcat(hash, "  ", path, NULL));
    }
}
