file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_executable(simulate ${sources})
target_link_libraries(simulate PRIVATE ferry_mesh)
target_compile_definitions(simulate PRIVATE FERRY_SANITIZED=$<BOOL:${FERRY_SANITIZE}>)

set(seeds_file ${CMAKE_CURRENT_SOURCE_DIR}/kept_seeds.txt)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${seeds_file})
file(STRINGS ${seeds_file} kept_seeds REGEX "^[0-9]")
list(TRANSFORM kept_seeds REPLACE " .*" "")

add_test(NAME simulation COMMAND simulate 1-40 ${kept_seeds})
add_test(NAME simulation_repeats
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_repeats $<TARGET_FILE:simulate>)
