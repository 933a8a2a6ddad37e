#include "runner/results/text_file.h"

#include <errno.h>
#include <glib.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "codecs/text.h"

char *sp_read_file(const char *path, size_t limit, size_t *length, char **error)
{
    FILE *file = g_str_equal(path, "-") ? stdin : fopen(path, "rb");
    if (!file) {
        *error = g_strdup(strerror(errno));
        return NULL;
    }
    struct stat status;
    bool too_large = fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode) && (size_t)status.st_size > limit;
    GString *bytes = g_string_new(NULL);
    char block[BUFSIZ];
    for (size_t count = 0; !too_large && (count = fread(block, 1, sizeof block, file)) > 0;)
        too_large = g_string_append_len(bytes, block, (gssize)count)->len > limit;

    const bool failed = too_large || ferror(file);
    if (failed)
        *error =
            too_large ? g_strdup_printf("larger than the limit of %zu MiB", limit >> 20) : g_strdup(strerror(errno));
    if (file != stdin)
        fclose(file);
    *length = bytes->len;
    return g_string_free(bytes, failed);
}

char *sp_decode_text(const char *bytes, size_t length, char **error)
{
    g_autofree uint8_t *converted = g_malloc(2 * length + 1);
    struct sp_writer text = sp_writer_of(converted, 2 * length, &(struct sp_error){0});
    if (sp_text_decode((struct sp_octets){(const uint8_t *)bytes, length}, &text)) {
        bytes = (const char *)converted;
        length = text.length;
    } else if (length >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || memcmp(bytes, "\xfe\xff", 2) == 0)) {
        *error = g_strdup("it starts as UTF-16 but is not valid UTF-16; save it as UTF-8");
        return NULL;
    }
    const char *end = NULL;
    if (g_utf8_validate_len(bytes, length, &end))
        return g_strndup(bytes, length);

    size_t line = 1;
    for (const char *each = bytes; each < end; each++)
        line += *each == '\n';
    *error = g_strdup_printf("line %zu is not UTF-8 text (byte 0x%02x); if it is the right file, save it as UTF-8",
                             line, (unsigned char)*end);
    return NULL;
}

char *sp_read_text_file(const char *path, size_t limit, char **error)
{
    size_t length = 0;
    g_autofree char *bytes = sp_read_file(path, limit, &length, error);
    return bytes ? sp_decode_text(bytes, length, error) : NULL;
}
