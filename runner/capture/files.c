#include "runner/capture/files.h"

#include <inttypes.h>

#include "runner/capture/source.h"

/* A file is open only from its first frame's turn to its end, so a ring buffer may have any number of them. */
struct file {
    const char *path;
    uint32_t index;
    uint64_t size;
    struct sp_source *source;
    struct sp_frame next; /* only its time, while the file is closed */
    uint32_t frames;
};

struct sp_files {
    const struct sp_input *input;
    struct sp_outcome *outcome;
    struct file *all;
    size_t count;
    GQueue waiting;       /* struct file *, by the time of their next frame */
    struct file *current; /* whose frame was given last */
    uint32_t number;      /* of that frame in its file */
    uint32_t frames;
    uint64_t size; /* of all; 0 if one is a pipe */
    uint64_t size_done;
};

static void fail(const struct sp_files *files, const struct file *file, const char *cause)
{
    g_autoptr(GString) text = g_string_new(files->outcome->error);
    if (text->len)
        g_string_append(text, "; ");
    if (files->count > 1)
        g_string_append_printf(text, "%s: ", file->path);
    if (file->frames)
        g_string_append_printf(text, "unreadable after frame %" PRIu32 ": ", file->frames);
    g_free(files->outcome->error);
    files->outcome->error = g_strconcat(text->str, cause, NULL);
}

/* Reads the file's next frame. At its end, closes it and returns false. */
static bool advance(struct sp_files *files, struct file *file)
{
    g_autofree char *cause = NULL;
    if (!file->source)
        file->source = sp_source_open(file->path, &cause);
    const enum sp_read_status status =
        file->source ? sp_source_read(file->source, &file->next, &cause) : SP_READ_FAILED;
    if (status == SP_READ_FRAME)
        return true;
    const bool stopped = files->input->stop && *files->input->stop; /* a signal makes a read from a pipe fail */
    if (status == SP_READ_FAILED && !stopped)
        fail(files, file, cause);
    if (status == SP_READ_CUT && !stopped)
        sp_outcome_note(files->outcome, "%s ends inside frame %" PRIu32 ", and was judged as far as it goes.",
                        files->count > 1 ? file->path : "The file", file->frames + 1);
    g_clear_pointer(&file->source, sp_source_close);
    files->size_done += file->size;
    return false;
}

static gint compare_turns(const void *a, const void *b, G_GNUC_UNUSED void *unused)
{
    const struct file *one = a;
    const struct file *other = b;
    if (one->next.time != other->next.time)
        return one->next.time < other->next.time ? -1 : 1;
    return one->index < other->index ? -1 : 1;
}

struct sp_files *sp_files_open(const struct sp_input *input, struct sp_outcome *outcome)
{
    struct sp_files *files = g_new(struct sp_files, 1);
    const size_t count = input->merge ? input->merge->paths->len : 1;
    *files = (struct sp_files){input, outcome, g_new0(struct file, count), .count = count};
    bool pipe = false;
    for (uint32_t i = 0; i < count; i++) {
        struct file *file = &files->all[i];
        *file = (struct file){input->merge ? input->merge->paths->pdata[i] : input->path, .index = i};
        if (!advance(files, file))
            continue;
        file->size = sp_source_size(file->source);
        files->size += file->size;
        pipe |= !file->size;
        if (count > 1 && file->size)
            g_clear_pointer(&file->source, sp_source_close);
        g_queue_insert_sorted(&files->waiting, file, compare_turns, NULL);
    }
    if (pipe)
        files->size = 0;
    return files;
}

bool sp_files_read(struct sp_files *files, struct sp_frame *frame)
{
    struct file *file = files->current;
    if (file && !advance(files, file))
        file = NULL;
    if (file && files->waiting.head && compare_turns(files->waiting.head->data, file, NULL) < 0) {
        g_queue_insert_sorted(&files->waiting, file, compare_turns, NULL);
        file = NULL;
    }
    while (!file && files->waiting.head) {
        file = g_queue_pop_head(&files->waiting);
        if (!file->source && !advance(files, file))
            file = NULL;
    }
    if (!file)
        return false;

    files->frames++;
    file->frames++;
    if (files->input->merge && (file != files->current || file->next.number != files->number + 1))
        sp_merge_add_run(files->input->merge, files->frames, file->index, file->next.number);
    files->number = file->next.number;
    files->current = file;
    *frame = file->next;
    return true;
}

double sp_files_fraction(const struct sp_files *files)
{
    uint64_t done = files->size_done;
    for (size_t i = 0; i < files->count; i++)
        if (files->all[i].source)
            done += sp_source_position(files->all[i].source);
    return files->size ? MIN((double)done / (double)files->size, 1) : -1;
}

void sp_files_close(struct sp_files *files)
{
    for (size_t i = 0; i < files->count; i++)
        g_clear_pointer(&files->all[i].source, sp_source_close);
    g_queue_clear(&files->waiting);
    g_free(files->all);
    g_free(files);
}
