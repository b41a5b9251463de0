file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_executable(simulate ${sources})
target_link_libraries(simulate PRIVATE ferry_mesh)
target_compile_definitions(simulate PRIVATE FERRY_SANITIZED=$<BOOL:${FERRY_SANITIZE}>)

set(seeds_file ${CMAKE_CURRENT_SOURCE_DIR}/kept_seeds.txt)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${seeds_file})
file(STRINGS ${seeds_file} kept_seeds REGEX "^[0-9]")
list(TRANSFORM kept_seeds REPLACE " .*" "")

# A seed takes five times as long with sanitizers.
add_test(NAME simulation COMMAND simulate $<IF:$<BOOL:${FERRY_SANITIZE}>,1-24,1-40> ${kept_seeds})
set_tests_properties(simulation PROPERTIES COST 100) # so that it does not start last
add_test(NAME simulation_repeats
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_repeats $<TARGET_FILE:simulate>)
