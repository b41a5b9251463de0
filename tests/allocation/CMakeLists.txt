# --wrap reaches only what is linked statically. SQLite has a hook of its own.
find_library(ZLIB_ARCHIVE libz.a HINTS ${ZLIB_LIBRARY_DIRS} REQUIRED)
find_library(MSGPACK_ARCHIVE NAMES libmsgpack-c.a libmsgpackc.a HINTS ${MSGPACK_LIBRARY_DIRS}
             REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS support/*.c)
add_library(ferry_shortage STATIC ${sources})
target_link_libraries(ferry_shortage PUBLIC ferry_auditor
                      -Wl,--whole-archive ${ZLIB_ARCHIVE} ${MSGPACK_ARCHIVE} -Wl,--no-whole-archive)
foreach(name malloc calloc realloc strdup strndup free
             ferry_arena_alloc ferry_arena_copy ferry_arena_grow ferry_arena_adopt)
  target_link_options(ferry_shortage PUBLIC -Wl,--wrap=${name})
endforeach()

ferry_add_tests(test_*.c ferry_shortage)
