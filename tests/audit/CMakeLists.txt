file(GLOB sources CONFIGURE_DEPENDS support/*.c)
add_library(ferry_auditor STATIC ${sources})
target_link_libraries(ferry_auditor PUBLIC ferry_mesh)

ferry_add_tests(test_*.c ferry_auditor)
