/*
 * A fuzz target's main function without libFuzzer.
 *
 *   replay_TARGET [FILE]...       runs the seeds, and then the files
 *   replay_TARGET --seeds FOLDER  writes the seeds out
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/support/target.h"

static const char *seed_folder;
static size_t seed_count;

static bool try_isolated(ferry_bytes input)
{
    uint8_t *copy = fuzz_isolate(input);
    bool accepted = fuzz_try((ferry_bytes){copy, input.size});
    free(copy);
    return accepted;
}

/* A seed that is refused leaves the fuzzer at the first check, as after a change of format. */
static void replay_seed(ferry_bytes seed)
{
    REQUIRE(printf("seed-%zu\n", seed_count++) > 0);
    REQUIRE(try_isolated(seed));
}

static void write_seed(ferry_bytes seed)
{
    char *path = NULL;
    REQUIRE(asprintf(&path, "%s/seed-%zu", seed_folder, seed_count++) > 0);
    FILE *file = fopen(path, "wbe");
    REQUIRE(file && fwrite(seed.data, 1, seed.size, file) == seed.size && fclose(file) == 0);
    free(path);
}

static void replay_file(const char *path)
{
    ferry_buffer input = {0};
    fuzz_read_file(path, &input);
    REQUIRE(printf("%s\n", path) > 0);
    REQUIRE(puts(try_isolated(ferry_buffer_bytes(&input)) ? "  accepted" : "  refused") >= 0);
    ferry_buffer_close(&input);
}

int main(int count, char **arguments)
{
    REQUIRE(setvbuf(stdout, NULL, _IOLBF, 0) == 0);
    REQUIRE(LLVMFuzzerInitialize(&count, &arguments) == 0);
    seed_folder = count == 3 && strcmp(arguments[1], "--seeds") == 0 ? arguments[2] : NULL;
    fuzz_make_seeds(seed_folder ? write_seed : replay_seed);
    REQUIRE(seed_count > 0);
    for (int i = 1; !seed_folder && i < count; i++)
        replay_file(arguments[i]);
    return 0;
}
