#include "tests/simulation/world/memory.h"

#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    SLAB_BYTES = 32 * 1024 * 1024,
    GRAIN = 32,
    KEPT_BYTES = 128 * 1024 /* freed blocks up to this size are reused, and never given back */
};

typedef struct block {
    size_t size;
    struct block *next_free;
} block;

static block *free_lists[KEPT_BYTES / GRAIN + 1];

static int round_up(int size)
{
    return (size + GRAIN - 1) / GRAIN * GRAIN;
}

static block *carve(size_t bytes)
{
    static char *slab;
    static size_t left;
    if (left < bytes) {
        void *fresh =
            mmap(NULL, SLAB_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (fresh == MAP_FAILED)
            return NULL;
        (void)madvise(fresh, SLAB_BYTES, MADV_HUGEPAGE); /* fewer page faults, if it is granted */
        slab = fresh;
        left = SLAB_BYTES;
    }
    left -= bytes;
    return (void *)(slab + left);
}

static void *allocate(int wanted)
{
    size_t size = (size_t)round_up(wanted);
    block *found = size <= KEPT_BYTES ? free_lists[size / GRAIN] : NULL;
    if (found)
        free_lists[size / GRAIN] = found->next_free;
    else
        found = size <= KEPT_BYTES ? carve(sizeof *found + size) : malloc(sizeof *found + size);
    if (!found)
        return NULL;
    found->size = size;
    return found + 1;
}

static int size_of(void *memory)
{
    return (int)((block *)memory - 1)->size;
}

static void release(void *memory)
{
    block *it = (block *)memory - 1;
    if (it->size > KEPT_BYTES) {
        free(it);
        return;
    }
    it->next_free = free_lists[it->size / GRAIN];
    free_lists[it->size / GRAIN] = it;
}

static void *resize(void *memory, int wanted)
{
    void *moved = allocate(wanted);
    if (moved) {
        memcpy(moved, memory, (size_t)(wanted < size_of(memory) ? wanted : size_of(memory)));
        release(memory);
    }
    return moved;
}

static int initialise(void *unused)
{
    (void)unused;
    return SQLITE_OK;
}

void memory_start(void)
{
    sqlite3_mem_methods methods = {allocate, release,    resize, size_of,
                                   round_up, initialise, NULL,   NULL};
    if (sqlite3_config(SQLITE_CONFIG_SINGLETHREAD) != SQLITE_OK ||
        sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0) != SQLITE_OK ||
        (!FERRY_SANITIZED && sqlite3_config(SQLITE_CONFIG_MALLOC, &methods) != SQLITE_OK))
        abort();
}
