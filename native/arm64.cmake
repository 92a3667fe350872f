# The toolchain for linux-arm64 on Debian for x86-64. Its libraries are unpacked into .deps/arm64.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)
set(CMAKE_CXX_FLAGS_INIT -Wno-psabi)  # notes on how GCC before 10 passed small structures
set(CMAKE_LIBRARY_ARCHITECTURE aarch64-linux-gnu)
set(FOREIGN_DEBIAN_ARCHITECTURE arm64)
