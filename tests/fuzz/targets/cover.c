/* A bundle's cover. The rest of a bundle is messages, inside a seal that no fuzzer gets past. */
#include "core/exchange/passage/cover.h"
#include "tests/fuzz/support/target.h"

int LLVMFuzzerInitialize(const int *count, char **const *arguments)
{
    (void)count;
    (void)arguments;
    return 0;
}

static void pack(const ferry_cover *cover, ferry_buffer *out)
{
    ferry_error error;
    ferry_cover_pack(out, cover);
    REQUIRE_OK(ferry_buffer_check(out, &error));
}

bool fuzz_try(ferry_bytes input)
{
    ferry_error error = {0};
    ferry_arena arena = {0};
    ferry_cover cover = {0};
    int result = ferry_cover_read(input, &arena, &cover, &error);
    if (result == FERRY_OK) {
        ferry_buffer packed[2] = {{0}};
        ferry_cover again = {0};
        pack(&cover, &packed[0]);
        REQUIRE_OK(ferry_cover_read(ferry_buffer_bytes(&packed[0]), &arena, &again, &error));
        pack(&again, &packed[1]);
        REQUIRE(fuzz_equal(ferry_buffer_bytes(&packed[0]), ferry_buffer_bytes(&packed[1])));
        REQUIRE(ferry_lineage_has(cover.lineage, cover.end) ==
                ferry_lineage_has(again.lineage, again.end));
        ferry_buffer_close(&packed[0]);
        ferry_buffer_close(&packed[1]);
    } else {
        fuzz_require_refusal(result, &error, FERRY_PROTOCOL);
    }
    ferry_arena_close(&arena);
    return result == FERRY_OK;
}

void fuzz_make_seeds(fuzz_seed_fn *take)
{
    ferry_buffer lineage = {0};
    ferry_buffer packed = {0};
    ferry_stretch stretches[] = {{0, 4}, {2, 9}};
    ferry_lineage_add(&lineage, (ferry_position){7, 9});
    pack(&(ferry_cover){.end = {7, 9},
                        .first = {7, 5},
                        .preamble = 3,
                        .lineage = ferry_buffer_bytes(&lineage),
                        .stretches = stretches,
                        .stretch_count = 2},
         &packed);
    take(ferry_buffer_bytes(&packed));
    ferry_buffer_close(&packed);
    ferry_buffer_close(&lineage);
}
