#include "runner/results/text_file.h"

#include <errno.h>
#include <glib.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "codecs/text.h"

static const char no_memory[] = "too large for the memory that there is";

char *sp_read_file(const char *path, size_t limit, size_t *length, char **error)
{
    FILE *file = g_str_equal(path, "-") ? stdin : fopen(path, "rb");
    if (!file) {
        *error = g_strdup(strerror(errno));
        return NULL;
    }
    struct stat status;
    bool too_large = fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode) && (size_t)status.st_size > limit;
    char *bytes = NULL;
    FILE *copy = open_memstream(&bytes, length); /* which, unlike GLib, survives a lack of memory */
    bool fits = copy != NULL;
    char block[BUFSIZ];
    for (size_t count = 0, total = 0; fits && !too_large && (count = fread(block, 1, sizeof block, file)) > 0;) {
        total += count;
        too_large = total > limit;
        fits = fwrite(block, 1, count, copy) == count;
    }

    const int fault = ferror(file) ? errno : 0;
    fits = copy && fclose(copy) == 0 && fits && bytes;
    if (file != stdin)
        fclose(file);
    if (fits && !too_large && !fault)
        return bytes;
    *error = too_large ? g_strdup_printf("larger than the limit of %zu MiB", limit >> 20)
                       : g_strdup(fault ? strerror(fault) : no_memory);
    g_free(bytes);
    return NULL;
}

char *sp_decode_text(const char *bytes, size_t length, char **error)
{
    g_autofree uint8_t *converted = g_try_malloc(2 * length + 1);
    if (!converted) {
        *error = g_strdup(no_memory);
        return NULL;
    }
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
