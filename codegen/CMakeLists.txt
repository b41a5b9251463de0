file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(ferry_codegen STATIC ${sources})
target_include_directories(ferry_codegen PUBLIC ${PROJECT_SOURCE_DIR} include)
target_link_libraries(ferry_codegen PUBLIC PkgConfig::SQLITE PRIVATE Threads::Threads)
