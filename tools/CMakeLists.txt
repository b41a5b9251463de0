file(GLOB_RECURSE sources CONFIGURE_DEPENDS cli/*.c)
add_executable(ferry ${sources})
# Not the project's root: the command may include only its own headers and the public ones.
target_include_directories(ferry PRIVATE .)
# SQLite is for the demo, which writes to its databases as any application would.
target_link_libraries(ferry PRIVATE ferry::ferry PkgConfig::JANSSON PkgConfig::SQLITE
                                    Threads::Threads)
set_target_properties(ferry PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
