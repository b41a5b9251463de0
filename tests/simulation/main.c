/* The command line. Each seed runs in a process of its own, so that a crash names its seed too. */
#include <errno.h>
#include <ftw.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/simulation/run.h"
#include "tests/simulation/world/memory.h"
#include "tests/simulation/world/report.h"

enum {
    EXIT_USAGE = 2
};

typedef struct campaign {
    const char *program;
    const char *temporary;
    bool trace;
    bool digest;
    bool keep_going;
    report *totals; /* shared with the runs' processes */
    uint64_t runs;
    uint64_t failures;
} campaign;

static _Noreturn void give_up(const char *doing)
{
    perror(doing);
    exit(EXIT_USAGE);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

static _Noreturn void be_run(const campaign *all, uint64_t seed, const char *folder)
{
    /* Outside a test, cmocka explains a failed assertion only if it is told to abort. */
    if (setenv("TMPDIR", folder, 1) != 0 || setenv("CMOCKA_TEST_ABORT", "1", 1) != 0)
        give_up("setenv");
    memory_start();
    report_start(all->totals, all->trace);
    run_seed(seed);
    exit(EXIT_SUCCESS);
}

static void try_seed(campaign *all, uint64_t seed)
{
    char folder[150];
    int length = snprintf(folder, sizeof folder, "%s/ferry-simulate-XXXXXX", all->temporary);
    if (length < 0 || (size_t)length >= sizeof folder || !mkdtemp(folder))
        give_up(all->temporary);
    pid_t child = fork();
    if (child == 0)
        be_run(all, seed, folder);
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) != child)
        give_up("fork");
    if (nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS) != 0)
        give_up(folder);

    all->runs++;
    all->failures += status != 0;
    if (status != 0)
        printf("seed %" PRIu64 " %s; replay it with: %s --trace %" PRIu64 "\n", seed,
               WIFSIGNALED(status) ? "crashed" : "failed", all->program, seed);
    else if (all->digest)
        printf("seed %" PRIu64 " digest %016" PRIx64 "\n", seed, all->totals->digest);
}

static bool read_number(const char **text, uint64_t *number)
{
    char *end = NULL;
    if (**text < '0' || **text > '9')
        return false;
    errno = 0;
    *number = strtoull(*text, &end, 10);
    *text = end;
    return errno == 0 && *number < UINT64_MAX;
}

static bool try_seeds(campaign *all, const char *range)
{
    uint64_t first = 0;
    if (!read_number(&range, &first))
        return false;
    uint64_t last = first;
    if (*range == '-') {
        range++;
        if (!read_number(&range, &last))
            return false;
    }
    if (*range || last < first)
        return false;
    for (uint64_t seed = first; seed <= last && (all->keep_going || all->failures == 0); seed++)
        try_seed(all, seed);
    return true;
}

int main(int count, char **arguments)
{
    campaign all = {.program = arguments[0], .temporary = getenv("TMPDIR")};
    if (!all.temporary)
        all.temporary = access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp";
    all.totals =
        mmap(NULL, sizeof(report), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    /* By lines, so that a new process inherits no output, and a crash loses none. */
    if (all.totals == MAP_FAILED || setvbuf(stdout, NULL, _IOLBF, 0) != 0)
        give_up("starting");

    bool understood = true;
    for (int i = 1; i < count && understood; i++) {
        if (strcmp(arguments[i], "--trace") == 0)
            all.trace = true;
        else if (strcmp(arguments[i], "--digest") == 0)
            all.digest = true;
        else if (strcmp(arguments[i], "--keep-going") == 0)
            all.keep_going = true;
        else
            understood = try_seeds(&all, arguments[i]);
    }
    if (!understood || all.runs == 0) {
        printf("usage: %s [--trace] [--digest] [--keep-going] SEED|FIRST-LAST...\n", all.program);
        return EXIT_USAGE;
    }
    if (all.failures == 0 || all.keep_going)
        report_print(all.totals);
    printf("%" PRIu64 " of %" PRIu64 " seeds failed\n", all.failures, all.runs);
    return all.failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
