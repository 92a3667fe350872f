# Makes the binding a WebAssembly module, to which emnapi gives Node-API. lib/internal/wasm.ts loads it.
set(emnapi ${PROJECT_SOURCE_DIR}/node_modules/emnapi)
set_target_properties(hyperunmix PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/Release)
target_include_directories(hyperunmix SYSTEM PRIVATE ${emnapi}/include/node)
target_link_libraries(hyperunmix PRIVATE ${emnapi}/lib/wasm32-emscripten/libemnapi-mt.a)
target_link_options(hyperunmix PRIVATE
  -pthread -msimd128 -fwasm-exceptions
  --js-library=${emnapi}/dist/library_napi.js
  -sEXPORTED_FUNCTIONS=_malloc,_free,_napi_register_wasm_v1,_node_api_module_get_api_version_v1
  -sEXPORTED_RUNTIME_METHODS=emnapiInit,wasmMemory
  # The first call loads it, and may be synchronous.
  -sENVIRONMENT=node -sMODULARIZE -sWASM_ASYNC_COMPILATION=0
  -sFILESYSTEM=0 -sAUTO_NATIVE_LIBRARIES=0
  # Within 2 GiB, the size of whatever exists fits a 32-bit Index.
  -sALLOW_MEMORY_GROWTH -sMAXIMUM_MEMORY=2GB -Wno-pthreads-mem-growth
  -sSTACK_SIZE=2MB)
