/* Schema files as editors save them, and files that are something else. */
#include "tests/codegen/fixture.h"

#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "codegen/bounds.h"

static const char sample[] = "-- 5 € 🌍\nCREATE TABLE café(id INTEGER PRIMARY KEY);\nREPLICATE café";

static int read_bytes(fixture *f, const void *bytes, size_t size)
{
    char *path = sqlite3_mprintf("%s/s.sql", f->folder);
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
    ferry_schema_free(f->schema);
    int result = ferry_schema_read(path, &f->log, &f->schema, &f->error);
    assert_int_equal(unlink(path), 0);
    sqlite3_free(path);
    return result;
}

#define READ(f, literal) read_bytes((f), (literal), sizeof(literal) - 1)

static void every_unicode_encoding_reads_the_same(void **state)
{
    static const struct {
        const char *encoding;
        const char *mark;
    } forms[] = {{"UTF-8", ""},          {"UTF-8", "\uFEFF"},   {"UTF-16LE", ""},
                 {"UTF-16LE", "\uFEFF"}, {"UTF-16BE", ""},      {"UTF-16BE", "\uFEFF"},
                 {"UTF-32LE", "\uFEFF"}, {"UTF-32BE", "\uFEFF"}};
    fixture *f = *state;
    for (size_t i = 0; i < FERRY_COUNT(forms); i++) {
        char text[128];
        char encoded[512];
        size_t left = (size_t)snprintf(text, sizeof text, "%s%s", forms[i].mark, sample);
        size_t room = sizeof encoded;
        char *in = text;
        char *out = encoded;
        iconv_t converter = iconv_open(forms[i].encoding, "UTF-8");
        assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
        assert_int_equal(iconv_close(converter), 0);
        assert_int_equal(read_bytes(f, encoded, sizeof encoded - room), FERRY_OK);
        assert_string_equal(ferry_schema_text(f->schema), sample);
    }
    assert_string_equal(f->warnings, "");
}

static void line_ends_become_lf_and_the_dos_end_mark_goes(void **state)
{
    fixture *f = *state;
    assert_int_equal(READ(f, "-- a\r\n-- b\r\r\nREPLICATE *;\r\x1A"), FERRY_OK);
    assert_string_equal(ferry_schema_text(f->schema), "-- a\n-- b\n\nREPLICATE *;\n");
}

static void a_legacy_code_page_is_read_with_a_warning(void **state)
{
    fixture *f = *state;
    assert_int_equal(READ(f, "--\r\n--\r-- \x80 \x81\r\nREPLICATE caf\xE9"), FERRY_OK);
    assert_string_equal(ferry_schema_text(f->schema), "--\n--\n-- € \xC2\x81\nREPLICATE café");
    assert_contains(f->warnings, "s.sql:3: this line is not UTF-8");
}

static void overlong_forms_and_surrogates_are_not_utf8(void **state)
{
    fixture *f = *state;
    assert_int_equal(READ(f, "REPLICATE * -- \xC0\xA0"), FERRY_OK);
    assert_contains(ferry_schema_text(f->schema), "À");
    assert_int_equal(READ(f, "REPLICATE * -- \xED\xA0\x80"), FERRY_OK);
    assert_contains(ferry_schema_text(f->schema), "í");
}

static void other_files_are_named_for_what_they_are(void **state)
{
    fixture *f = *state;
    assert_int_equal(READ(f, "SQLite format 3\0\x10\0\1\1"), FERRY_INVALID);
    assert_contains(f->error.message, "is a SQLite database, not a schema file");
    assert_int_equal(READ(f, "\x89PNG\r\n\x1A\n\0\0\0\rIHDR"), FERRY_INVALID);
    assert_contains(f->error.message, "is not a text file");
    assert_int_equal(READ(f, "REPLICATE *;\0\0 and the rest is hidden"), FERRY_INVALID);
    assert_contains(f->error.message, "is not a text file");
    assert_int_equal(READ(f, "\xFF\xFER\0E"), FERRY_INVALID);
    assert_contains(f->error.message, "is not valid UTF-16LE");
    assert_int_equal(READ(f, ""), FERRY_INVALID);
    assert_contains(f->error.message, "s.sql:1:1: no table is replicated");
    assert_null(f->schema);
}

static void a_path_that_cannot_be_read_says_why(void **state)
{
    fixture *f = *state;
    assert_int_equal(ferry_schema_read(f->folder, NULL, &f->schema, &f->error), FERRY_INVALID);
    assert_contains(f->error.message, "Is a directory");
    assert_int_equal(ferry_schema_read("no/such.sql", NULL, &f->schema, &f->error), FERRY_INVALID);
    assert_contains(f->error.message, "no/such.sql: No such file");
}

static void the_size_is_bounded(void **state)
{
    static const char rule[] = "REPLICATE *";
    static char text[FERRY_SCHEMA_BYTES + 1];
    fixture *f = *state;
    memset(text, ' ', sizeof text);
    memcpy(text, rule, sizeof rule - 1);
    assert_int_equal(read_bytes(f, text, FERRY_SCHEMA_BYTES), FERRY_OK);
    assert_int_equal(read_bytes(f, text, sizeof text), FERRY_INVALID);
    assert_contains(f->error.message, "larger than a schema file may be (8 MiB)");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(every_unicode_encoding_reads_the_same),
        FIXTURE_TEST(line_ends_become_lf_and_the_dos_end_mark_goes),
        FIXTURE_TEST(a_legacy_code_page_is_read_with_a_warning),
        FIXTURE_TEST(overlong_forms_and_surrogates_are_not_utf8),
        FIXTURE_TEST(other_files_are_named_for_what_they_are),
        FIXTURE_TEST(a_path_that_cannot_be_read_says_why),
        FIXTURE_TEST(the_size_is_bounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
