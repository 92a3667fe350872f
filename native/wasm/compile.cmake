# What every source of the WebAssembly build is compiled with.
enable_language(C)
set(CMAKE_POSITION_INDEPENDENT_CODE OFF)
set(CMAKE_C_FLAGS_RELEASE ${CMAKE_CXX_FLAGS_RELEASE})
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE BOTH)  # Eigen is only headers, so the system's will do
list(APPEND CMAKE_PREFIX_PATH /usr)
add_compile_options(-pthread -msimd128 -fwasm-exceptions)
# Eigen vectorises through Emscripten's SSE2, which lacks the MMX header. It has x86 assembly for a GCC of 6 or
# later, and for one whose 10 * major + minor is under 63, so Clang poses as neither.
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-msse2;-D__MMINTRIN_H;-fgnuc-version=5.13;-Wno-pass-failed>")
