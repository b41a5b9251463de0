add_library(ferry_codegen_fixture STATIC fixture.c)
target_link_libraries(ferry_codegen_fixture PUBLIC ferry_codegen PkgConfig::CMOCKA)
ferry_add_tests(test_*.c ferry_codegen_fixture)
