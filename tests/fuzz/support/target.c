#include "tests/fuzz/support/target.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    (void)fuzz_try((ferry_bytes){data, size}); /* a refusal is no fault */
    return 0;
}

void fuzz_fail(const char *file, int line, const char *what)
{
    (void)fprintf(stderr, "%s:%d: failed: %s\n", file, line, what);
    abort();
}

void fuzz_require_refusal(int result, const ferry_error *error, ferry_code expected)
{
    if (result != (int)expected)
        fuzz_fail(__FILE__, __LINE__, error->message);
    REQUIRE(error->code == expected && error->message[0] != '\0');
}

ferry_bytes fuzz_take(ferry_bytes *input, size_t size)
{
    ferry_bytes taken = {input->data, size < input->size ? size : input->size};
    if (taken.size > 0)
        *input = (ferry_bytes){input->data + taken.size, input->size - taken.size};
    return taken;
}

uint8_t fuzz_take_byte(ferry_bytes *input)
{
    ferry_bytes taken = fuzz_take(input, 1);
    return taken.size > 0 ? taken.data[0] : 0;
}

uint8_t *fuzz_isolate(ferry_bytes bytes)
{
    if (bytes.size == 0)
        return NULL;
    uint8_t *copy = malloc(bytes.size);
    REQUIRE(copy);
    return memcpy(copy, bytes.data, bytes.size);
}

bool fuzz_equal(ferry_bytes a, ferry_bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

void fuzz_read_file(const char *path, ferry_buffer *contents)
{
    FILE *file = fopen(path, "rbe");
    if (!file)
        fuzz_fail(path, 0, "cannot open the file");
    while (!feof(file)) {
        uint8_t *room = ferry_buffer_reserve(contents, BUFSIZ);
        REQUIRE(room);
        contents->size += fread(room, 1, BUFSIZ, file);
        REQUIRE(!ferror(file));
    }
    REQUIRE(fclose(file) == 0);
}
