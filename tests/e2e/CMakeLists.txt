# The system's own Python, which is the one that sees Debian's python3-* packages.
find_program(FERRY_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py)
foreach(file IN LISTS files)
  string(REGEX REPLACE "^(.*)/test_(.*)\\.py$" "e2e_\\1_\\2" name ${file})
  add_test(NAME ${name} COMMAND ${FERRY_PYTHON} -B -m unittest -v ${file}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT FERRY=$<TARGET_FILE:ferry>)
  # These start thousands of processes to exercise the core, whose leaks the C tests find. Looking
  # for leaks, and recording stacks for that, would be two fifths of their time.
  if(file MATCHES "^(bench|init|manual|replication|rules|safety)/")
    set_property(TEST ${name} APPEND PROPERTY ENVIRONMENT
                 ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0:quarantine_size_mb=2)
  endif()
endforeach()

# These wait for real timers and use little CPU, so they start first and run beside the others.
set(in_namespaces e2e_network_discovery e2e_network_mesh)
set_tests_properties(${in_namespaces} e2e_network_bad_links PROPERTIES COST 1000)
set_tests_properties(${in_namespaces} PROPERTIES
                     SKIP_REGULAR_EXPRESSION "network namespaces cannot be made here.*\nOK")
if(NOT (FERRY_AVAHI AND AVAHI_FOUND))
  set_tests_properties(${in_namespaces} PROPERTIES DISABLED ON)
endif()

ferry_add_tests(api/test_*.c ferry::ferry PkgConfig::SQLITE Threads::Threads)
