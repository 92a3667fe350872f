# Built only on request, by `npm run bench`. Nothing of it is in the addon.
add_executable(roofline EXCLUDE_FROM_ALL main.cc kernels.cc machine.cc)
target_link_libraries(roofline PRIVATE core_library)

foreach(target baseline avx2 avx512)
  if(TARGET kernels_${target})
    add_library(probes_${target} OBJECT EXCLUDE_FROM_ALL probes.simd.cc)
    target_link_libraries(probes_${target} PRIVATE settings)
    target_compile_definitions(probes_${target} PRIVATE $<TARGET_PROPERTY:kernels_${target},COMPILE_DEFINITIONS>)
    get_target_property(options kernels_${target} COMPILE_OPTIONS)
    target_compile_options(probes_${target} PRIVATE ${options})
    target_link_libraries(roofline PRIVATE probes_${target})
  endif()
endforeach()
