cmake_minimum_required(VERSION 3.20...4.0)
project(framegauge LANGUAGES CXX)

option(FRAMEGAUGE_OPENMP "Use OpenMP where the compiler has it" ON)
option(FRAMEGAUGE_WERROR "Treat compiler warnings as errors" OFF)
option(FRAMEGAUGE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(FRAMEGAUGE_EMULATE_AVX512 "For tests: run the 512-bit kernels on any processor, slowly" OFF)
option(FRAMEGAUGE_UNITY "Parse large headers once. This is faster for one build, and slower for many small ones" ON)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

set(PYBIND11_FINDPYTHON ON)
find_package(pybind11 CONFIG REQUIRED)
find_path(SIMDE_INCLUDE simde/x86/avx2.h PATH_SUFFIXES cmeel.prefix/include NO_CMAKE_FIND_ROOT_PATH REQUIRED)

add_library(settings INTERFACE)
target_include_directories(settings INTERFACE cpp)
target_include_directories(settings SYSTEM INTERFACE ${SIMDE_INCLUDE})
# Only an explicit intrinsic may fuse a multiply and an add, so results do not depend on the optimiser.
# Vectors never cross a compiled copy's boundary, so their ABI does not matter.
target_compile_options(settings INTERFACE -Wall -Wextra -ffp-contract=off -Wno-psabi)
if(FRAMEGAUGE_WERROR)
  target_compile_options(settings INTERFACE -Werror)
endif()
if(FRAMEGAUGE_SANITIZE)
  target_compile_options(settings INTERFACE -fsanitize=address,undefined -fno-sanitize-recover=all -Og -g1)
  target_link_options(settings INTERFACE -fsanitize=address,undefined)
endif()

file(GLOB kernel_sources CONFIGURE_DEPENDS cpp/kernels/*/*.cpp)
file(GLOB runtime_sources CONFIGURE_DEPENDS cpp/runtime/*.cpp)
file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)

pybind11_add_module(_core NO_EXTRAS ${binding_sources} ${runtime_sources})
target_link_libraries(_core PRIVATE settings)
target_compile_options(_core PRIVATE -O1)
set_target_properties(_core PROPERTIES UNITY_BUILD ${FRAMEGAUGE_UNITY} UNITY_BUILD_BATCH_SIZE 0)

function(add_kernels isa bits)
  add_library(kernels_${isa} OBJECT ${kernel_sources})
  target_link_libraries(kernels_${isa} PRIVATE settings)
  target_compile_definitions(kernels_${isa} PRIVATE FRAMEGAUGE_ISA=${isa} FRAMEGAUGE_ISA_BITS=${bits})
  target_compile_options(kernels_${isa} PRIVATE ${ARGN})
  target_link_libraries(_core PRIVATE kernels_${isa})
  if(FRAMEGAUGE_UNITY)
    target_precompile_headers(kernels_${isa} PRIVATE cpp/simd/large_headers.hpp)
    # A precompiled header forgets the pragma in x86_intrinsics.hpp.
    target_compile_options(kernels_${isa} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized> -Wno-uninitialized)
  endif()
  string(TOUPPER ${isa} name)
  target_compile_definitions(_core PRIVATE FRAMEGAUGE_HAS_${name})
endfunction()

# GCC would put off these kernels' running sums to the end of an unrolled loop, and spill every term.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set_source_files_properties(
    cpp/kernels/ssim/block_ssim.cpp cpp/kernels/ssim/cell_ssim.cpp cpp/kernels/gradients/sobel.cpp
    PROPERTIES COMPILE_OPTIONS "-fno-tree-ter;-fno-tree-reassoc")
  # This interleaves the long chains of the three colours, which the processor cannot overlap by itself.
  set_source_files_properties(
    cpp/kernels/colour/ciede2000.cpp cpp/kernels/ssimulacra2/ssimulacra2.cpp
    PROPERTIES COMPILE_OPTIONS "-fschedule-insns;-fsched-pressure")
endif()

# Oldest first: of a standard-library function that several copies emit, the linker keeps the first.
add_kernels(baseline 128)
if(FRAMEGAUGE_EMULATE_AVX512)
  add_kernels(avx512 512 -DFRAMEGAUGE_EMULATED)
  if(FRAMEGAUGE_SANITIZE)
    # Emulated vectors live on the stack, and checking each of their lanes would take very long.
    add_library(lighter_checks INTERFACE)
    target_compile_options(lighter_checks INTERFACE -fno-sanitize=undefined --param=asan-stack=0)
    target_link_libraries(kernels_avx512 PRIVATE lighter_checks)
  endif()
  target_compile_definitions(_core PRIVATE FRAMEGAUGE_EMULATES_AVX512)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  add_kernels(avx2 256 -mavx2 -mfma)
  add_kernels(avx512 512 -mavx512f -mavx512bw -mavx512dq -mavx512vl -mfma)
endif()

if(FRAMEGAUGE_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
if(OpenMP_CXX_FOUND)
  target_link_libraries(_core PRIVATE OpenMP::OpenMP_CXX)
else()
  message(WARNING "Building without OpenMP: framegauge's kernels will run on one thread")
endif()

install(TARGETS _core LIBRARY DESTINATION framegauge)
