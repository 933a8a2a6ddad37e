#include "spelling.h"

#include <ctype.h>
#include <string.h>

/* No valid name is this long, so what is typed beyond it cannot change the choice. */
enum {
    COMPARED = 128
};

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static size_t edit_distance(const char *typed, const char *name)
{
    const size_t length = least(strlen(typed), COMPARED);
    size_t row[COMPARED + 1] = {0};
    for (size_t i = 0; i <= length; i++)
        row[i] = i;
    for (; *name; name++) {
        size_t diagonal = row[0]++;
        for (size_t i = 1; i <= length; i++) {
            const size_t replaced = diagonal + (tolower((unsigned char)typed[i - 1]) != tolower((unsigned char)*name));
            diagonal = row[i];
            row[i] = least(replaced, least(row[i], row[i - 1]) + 1);
        }
    }
    return row[length];
}

void sp_nearest_offer(struct sp_nearest *nearest, const char *name)
{
    const size_t distance = edit_distance(nearest->typed, name);
    if (!nearest->name || distance < nearest->distance) {
        nearest->name = name;
        nearest->distance = distance;
    }
}
