file(GLOB sources CONFIGURE_DEPENDS support/*.c)
add_library(ferry_mesh STATIC ${sources})
target_link_libraries(ferry_mesh PUBLIC ferry_core PkgConfig::CMOCKA)

ferry_add_tests(test_*.c ferry_mesh)
