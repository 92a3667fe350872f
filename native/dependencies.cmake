# Finds Eigen, OpenBLAS, libdeflate, Zstandard and, for the C++ tests, doctest. On Debian and Ubuntu, what is
# missing is unpacked into .deps, which needs no root and changes nothing on the system.
set(unpacked ${PROJECT_SOURCE_DIR}/.deps)
if(FOREIGN_DEBIAN_ARCHITECTURE)
  string(APPEND unpacked /${FOREIGN_DEBIAN_ARCHITECTURE})
  set(apt_target -o APT::Architecture=${FOREIGN_DEBIAN_ARCHITECTURE} -o APT::Architectures=${FOREIGN_DEBIAN_ARCHITECTURE}
    -o Dir::State::status=/dev/null)
  set(CMAKE_FIND_ROOT_PATH ${unpacked})
  set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)
  set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
endif()
list(APPEND CMAKE_PREFIX_PATH ${unpacked}/usr /opt/homebrew/opt/openblas /usr/local/opt/openblas)
find_program(APT_GET apt-get)

# Runs apt-get with the further arguments in the folder `unpacked`, on lists of its own there.
function(download_with_apt)
  file(MAKE_DIRECTORY ${unpacked}/lists/partial)
  set(apt ${APT_GET} -qq -o Dir::State::lists=${unpacked}/lists -o Dir::Cache=${unpacked} -o Debug::NoLocking=1 ${apt_target})
  file(GLOB lists ${unpacked}/lists/*Packages* ${unpacked}/lists/*Sources*)
  if(NOT lists)
    execute_process(COMMAND ${apt} update OUTPUT_QUIET ERROR_QUIET)
  endif()
  execute_process(COMMAND ${apt} ${ARGN} WORKING_DIRECTORY ${unpacked} ERROR_VARIABLE problem RESULT_VARIABLE failed)
  if(failed)
    message(WARNING "${problem}")
    file(REMOVE_RECURSE ${unpacked}/lists)
  endif()
endfunction()

function(unpack_debian_package package)
  message(STATUS "Unpacking ${package} into .deps")
  download_with_apt(download ${package})
  file(GLOB archives ${unpacked}/*.deb)
  foreach(archive ${archives})
    execute_process(COMMAND dpkg-deb --extract ${archive} ${unpacked})
    file(REMOVE ${archive})
  endforeach()
endfunction()

# require(VARIABLE path|library DEBIAN_PACKAGE <arguments of find_path or find_library>)
function(require variable kind package)
  if(NOT EXISTS "${${variable}}")
    unset(${variable} CACHE)
  endif()
  cmake_language(CALL find_${kind} ${variable} ${ARGN})
  if(NOT ${variable} AND APT_GET)
    unpack_debian_package(${package})
    cmake_language(CALL find_${kind} ${variable} ${ARGN})
  endif()
  if(NOT ${variable})
    message(FATAL_ERROR "${package} or its equivalent is missing. Run one of:\n"
      "  sudo apt-get install libeigen3-dev libopenblas-pthread-dev libdeflate-dev libzstd-dev doctest-dev\n"
      "  sudo dnf install eigen3-devel openblas-static libdeflate-devel libzstd-static libzstd-devel doctest-devel\n"
      "  brew install eigen openblas libdeflate zstd doctest")
  endif()
endfunction()

require(EIGEN_INCLUDE_DIR path libeigen3-dev Eigen/Core PATH_SUFFIXES eigen3)

if(EMSCRIPTEN)
  include(native/wasm/codecs.cmake)
  return()
endif()

find_package(Threads REQUIRED)

# Only the pthread build is safe for concurrent callers. On Debian the plain name may lead to the serial one.
if(APT_GET)
  require(OPENBLAS_LIBRARY library libopenblas-pthread-dev NAMES openblas-pthread/libopenblas.a)
else()
  require(OPENBLAS_LIBRARY library libopenblas-pthread-dev NAMES libopenblasp.a libopenblas.a)
endif()
require(OPENBLAS_INCLUDE_DIR path libopenblas-pthread-dev openblas_config.h PATH_SUFFIXES openblas-pthread openblas)

# Static where the system has such a build, so that the addon needs nothing beside it.
require(DEFLATE_LIBRARY library libdeflate-dev NAMES libdeflate.a deflate)
require(DEFLATE_INCLUDE_DIR path libdeflate-dev libdeflate.h)
require(ZSTD_LIBRARY library libzstd-dev NAMES libzstd.a)
require(ZSTD_INCLUDE_DIR path libzstd-dev zstd.h)

if(HYPERUNMIX_TESTS)
  require(DOCTEST_INCLUDE_DIR path doctest-dev doctest/doctest.h)
endif()
