cmake_minimum_required(VERSION 3.16)
project(tests C CXX)
find_package(pls 0.1 REQUIRED)

add_executable(control ../examples/control.c)
target_link_libraries(control pls::pls m)

set_source_files_properties(interface.c PROPERTIES LANGUAGE CXX)
add_executable(interface interface.c)
target_link_libraries(interface pls::static)
