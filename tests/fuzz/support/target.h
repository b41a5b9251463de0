/* What a fuzz target provides, to libFuzzer and to replay.c, and what it may use. */
#ifndef FERRY_TESTS_FUZZ_TARGET_H
#define FERRY_TESTS_FUZZ_TARGET_H

#include "codegen/base/buffer.h"

/* Called once, before the others. */
int LLVMFuzzerInitialize(const int *count, char **const *arguments);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The seed is valid during the call. */
typedef void fuzz_seed_fn(ferry_bytes seed);

/* Makes the inputs that fuzzing starts from. */
void fuzz_make_seeds(fuzz_seed_fn *take);

/* Runs one input, and aborts at a fault. Gives whether Ferry accepted it, as it must every seed. */
bool fuzz_try(ferry_bytes input);

/* These abort, since libFuzzer keeps an input only if it crashes. The second needs an `error`. */
#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))
#define REQUIRE_OK(call)                                                                           \
    ((call) == FERRY_OK ? (void)0 : fuzz_fail(__FILE__, __LINE__, error.message))

_Noreturn void fuzz_fail(const char *file, int line, const char *what);

/* Requires a failure to be of this kind, and to come with a message. */
void fuzz_require_refusal(int result, const ferry_error *error, ferry_code expected);

/* Removes up to `size` bytes from the front of the input, and gives them. */
ferry_bytes fuzz_take(ferry_bytes *input, size_t size);

/* The same for one byte, which is 0 once the input is used up. */
uint8_t fuzz_take_byte(ferry_bytes *input);

/* A copy in an allocation of its exact size, so that reading past it is caught. Use free(). */
uint8_t *fuzz_isolate(ferry_bytes bytes);

bool fuzz_equal(ferry_bytes a, ferry_bytes b);

/* Appends a file's contents. */
void fuzz_read_file(const char *path, ferry_buffer *contents);

#endif
