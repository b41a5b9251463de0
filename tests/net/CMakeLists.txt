# The network is tested over a scripted exchange. Its objects come before the libraries, so the
# linker takes them in place of the core's exchange and replica.
add_library(net_support OBJECT support/fake_node.c support/fake_dns.c)
target_link_libraries(net_support PUBLIC ferry_net)
target_link_options(net_support INTERFACE -Wl,--wrap=getaddrinfo)

add_library(net_server OBJECT support/server.c)
target_link_libraries(net_server PUBLIC ferry_net PkgConfig::CMOCKA)
ferry_add_tests(test_*.c net_support net_server)

add_executable(scripted_node support/scripted_node.c)
target_link_libraries(scripted_node PRIVATE net_support)

find_program(FERRY_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script IN LISTS scripts)
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME ${name} COMMAND ${FERRY_PYTHON} -B ${script})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT SCRIPTED_NODE=$<TARGET_FILE:scripted_node>)
endforeach()
