file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(ferry_core STATIC ${sources})
target_include_directories(ferry_core PUBLIC include)
target_link_libraries(ferry_core PUBLIC ferry_codegen PkgConfig::SODIUM PkgConfig::MSGPACK
                                        PkgConfig::ZLIB)
