/* A whole capture: the link, SCTP, NGAP, S1AP, GTPv2, PFCP and HTTP readers, the state, and every check. */
#include <sys/mman.h>
#include <unistd.h>

#include "runner/engine/catalogue.h"
#include "runner/engine/judge.h"
#include "runner/engine/selection.h"
#include "runner/results/json.h"
#include "tests/fuzz/fuzz.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);

enum {
    FILE_HEADER = 24,
    RECORD_HEADER = 16,
    LENGTH_AT = 8,
    LINK_AND_IP = 34,
};

/* A change of length spoils every later frame, so most changes stay inside one frame of a little-endian pcap. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    uint8_t *chosen = NULL;
    size_t chosen_length = 0;
    int seen = 0;
    for (size_t at = FILE_HEADER, length; at + RECORD_HEADER <= size; at += RECORD_HEADER + length) {
        length = data[at + LENGTH_AT] | (size_t)data[at + LENGTH_AT + 1] << 8;
        if (length > LINK_AND_IP && at + RECORD_HEADER + length <= size && g_rand_int_range(random, 0, ++seen) == 0) {
            chosen = data + at + RECORD_HEADER;
            chosen_length = length;
        }
    }
    if (!chosen || seed % 16 == 0)
        return LLVMFuzzerMutate(data, size, room);
    const size_t start = seed % 16 == 1 ? 0 : (size_t)g_rand_int_range(random, LINK_AND_IP, (int32_t)chosen_length);
    LLVMFuzzerMutate(chosen + start, chosen_length - start, chosen_length - start);
    return size;
}

/* The profile declares every variant that takes a value, so that their checks can run too. */
static struct sp_judging judging_with(const char *profile_path)
{
    g_autofree char *error = NULL;
    const struct sp_profile *profile = profile_path ? sp_profile_load(profile_path, &error) : NULL;
    require(profile || !profile_path, "the profile must load", error);
    g_autoptr(GPtrArray) all = sp_catalogue();
    const struct sp_check **checks = g_new(const struct sp_check *, all->len);
    size_t count = 0;
    for (guint i = 0; i < all->len; i++)
        if (profile || sp_applies(all->pdata[i], NULL))
            checks[count++] = all->pdata[i];
    return (struct sp_judging){.checks = checks, .check_count = count, .profile = profile};
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct sp_judging judgings[2];
    static int file;
    static char *path;
    if (!path) {
        judgings[0] = judging_with(NULL);
        judgings[1] = judging_with("tests/fuzz/variants.yaml");
        file = memfd_create("capture", MFD_CLOEXEC);
        path = g_strdup_printf("/proc/self/fd/%d", file);
    }
    require(ftruncate(file, 0) == 0 && pwrite(file, data, size, 0) == (ssize_t)size, path, "cannot be written");

    struct sp_outcome *outcome = sp_judge(&(struct sp_input){.path = path}, &judgings[sp_hash(data, size) % 2]);
    for (guint i = 0; i < outcome->results->len; i++) {
        const struct sp_result *result = outcome->results->pdata[i];
        require(result->frame >= 1 && result->frame <= outcome->frames, result->check,
                "a result must be at a frame of the capture");
    }
    json_t *object = sp_outcome_to_json(outcome);
    g_autofree char *error = NULL;
    struct sp_outcome *copy = sp_outcome_from_json(object, &error);
    require(copy != NULL, "the outcome must survive its way from a worker", error);
    sp_outcome_free(copy);
    json_decref(object);
    sp_outcome_free(outcome);
    return 0;
}
