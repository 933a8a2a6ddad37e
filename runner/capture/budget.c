#include "runner/capture/budget.h"

#include <glib.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    OCTETS_BETWEEN_WEIGHINGS = 1 << 16
};

/* The number that the file starts with, or 0. */
static uint64_t number_in(const char *path)
{
    g_autofree char *text = NULL;
    return g_file_get_contents(path, &text, NULL, NULL) ? g_ascii_strtoull(text, NULL, 10) : 0;
}

/* By the machine, the container and ulimit -v. */
static uint64_t memory_left(uint64_t size, uint64_t page)
{
    uint64_t left = (uint64_t)sysconf(_SC_PHYS_PAGES) * page;
    const uint64_t container = number_in("/sys/fs/cgroup/memory.max");
    if (container)
        left = MIN(left, container);
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0)
        left = MIN(left, limit.rlim_cur - MIN(size, limit.rlim_cur));
    return left;
}

void sp_budget_charge(struct sp_budget *budget, size_t octets)
{
    budget->unweighed += octets;
    if (budget->unweighed < OCTETS_BETWEEN_WEIGHINGS)
        return;
    budget->unweighed = 0;
    const uint64_t page = (uint64_t)sysconf(_SC_PAGESIZE);
    const uint64_t size = number_in("/proc/self/statm") * page;
    if (!budget->base) {
        budget->base = size;
        budget->allowed = memory_left(size, page) / 2;
    }
    budget->spent = size > budget->base + budget->allowed;
}
