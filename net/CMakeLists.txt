file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
if(FERRY_AVAHI AND AVAHI_FOUND)
  # Compiled all the same, so that it is kept in step and can be linted.
  add_library(ferry_no_discovery OBJECT discovery/absent.c)
  target_link_libraries(ferry_no_discovery PRIVATE ferry_core)
  list(FILTER sources EXCLUDE REGEX "/discovery/absent\\.c$")
  set(discovery_library PkgConfig::AVAHI)
else()
  list(FILTER sources EXCLUDE REGEX "/discovery/avahi/[^/]*$")
  message(STATUS "Building without Avahi, so --discover will be refused")
endif()
add_library(ferry_net STATIC ${sources})
target_compile_definitions(ferry_net PRIVATE FERRY_VERSION_TEXT="${PROJECT_VERSION}")
target_include_directories(ferry_net PUBLIC include)
target_link_libraries(ferry_net PUBLIC ferry_core PkgConfig::WEBSOCKETS PkgConfig::OPENSSL
                                       ${discovery_library} Threads::Threads)

# What a program links: the libraries, and only the public headers.
add_library(ferry_library INTERFACE)
add_library(ferry::ferry ALIAS ferry_library)
target_include_directories(ferry_library INTERFACE include ../core/include ../codegen/include)
target_link_libraries(ferry_library INTERFACE $<LINK_ONLY:ferry_net>)
