# Links the addon so that it loads on any Linux that runs Node 20, however new the system that builds it,
# and with no more of its libraries than it uses.
set(here ${CMAKE_CURRENT_LIST_DIR})
target_link_options(hyperunmix PRIVATE LINKER:--version-script=${here}/exports.map LINKER:--exclude-libs,ALL LINKER:--gc-sections)
set_property(TARGET hyperunmix APPEND PROPERTY LINK_DEPENDS ${here}/exports.map)

add_custom_command(OUTPUT blas_stubs.cc
  COMMAND node ${PROJECT_SOURCE_DIR}/scripts/blas-stubs.mjs ${CMAKE_NM} ${OPENBLAS_LIBRARY} blas_stubs.cc
  DEPENDS ${PROJECT_SOURCE_DIR}/scripts/blas-stubs.mjs ${OPENBLAS_LIBRARY})
target_sources(hyperunmix PRIVATE blas_stubs.cc)

# The compiler answers with the bare name if it has no such file.
execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libstdc++.a OUTPUT_VARIABLE static_libstdcxx)
execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libc.so.6 OUTPUT_VARIABLE glibc)
if(NOT IS_ABSOLUTE "${static_libstdcxx}" OR NOT IS_ABSOLUTE "${glibc}"
   OR NOT CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|aarch64)$")
  message(STATUS "The addon is built for this system only")
  return()
endif()

# The linker takes the first library of each name, so these stand in for the system's. libgcc stays shared: Node
# needs it anyway, and the static one needs a new glibc.
set(stubs libpthread.so.0 libm.so.6 libc.so.6)
list(TRANSFORM stubs PREPEND ${CMAKE_BINARY_DIR}/glibc/)
add_custom_command(OUTPUT ${stubs}
  COMMAND node ${PROJECT_SOURCE_DIR}/scripts/glibc-stubs.mjs ${CMAKE_CXX_COMPILER} ${CMAKE_BINARY_DIR}/glibc
  DEPENDS ${PROJECT_SOURCE_DIR}/scripts/glibc-stubs.mjs ${PROJECT_SOURCE_DIR}/scripts/elf.mjs)
target_sources(hyperunmix PRIVATE ${here}/newer_glibc.cc ${stubs})
set_property(TARGET hyperunmix APPEND PROPERTY LINK_DEPENDS ${stubs})
target_link_options(hyperunmix PRIVATE -static-libstdc++ LINKER:--push-state,--no-as-needed ${stubs} LINKER:--pop-state)
