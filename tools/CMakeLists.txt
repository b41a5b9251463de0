file(GLOB_RECURSE sources CONFIGURE_DEPENDS cli/*.c)
add_executable(ferry ${sources})
# Not the project's root: the command may include only its own headers and the public ones.
target_include_directories(ferry PRIVATE .)
# SQLite is for the demo, which writes to its databases as any application would.
target_link_libraries(ferry PRIVATE ferry::ferry PkgConfig::JANSSON PkgConfig::SQLITE
                                    Threads::Threads)
set_target_properties(ferry PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The benchmark's devices, which it looks for beside the command.
file(GLOB fleet_sources CONFIGURE_DEPENDS bench/fleet/*.c)
add_executable(ferry_fleet ${fleet_sources})
target_include_directories(ferry_fleet PRIVATE .)
target_link_libraries(ferry_fleet PRIVATE ferry::ferry PkgConfig::SQLITE Threads::Threads)
set_target_properties(ferry_fleet PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(NOT FERRY_TESTS)
  set_target_properties(ferry_fleet PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
