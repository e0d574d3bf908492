# What only contributors build, through cmake-js. binding.gyp builds the addon that ships.
cmake_minimum_required(VERSION 3.20)
project(refheap CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON) # for clang-tidy

# The peer that `npm run bench` measures against, optimised as the addon is.
add_executable(shared_ptr_peer EXCLUDE_FROM_ALL bench/peers/shared_ptr.cc)
set_target_properties(shared_ptr_peer PROPERTIES RUNTIME_OUTPUT_DIRECTORY "$<1:${CMAKE_BINARY_DIR}>")

# The core under ASan and UBSan. Whatever links it is built the same way.
file(GLOB core_sources CONFIGURE_DEPENDS native/core/*.cc native/json/*.cc)
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
add_library(core STATIC ${core_sources})
set_target_properties(core PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(core PUBLIC native)
target_compile_definitions(core PUBLIC _GLIBCXX_ASSERTIONS)
target_compile_options(core PUBLIC ${sanitizers} -O1 -g1 -fno-omit-frame-pointer -Wall -Wextra -Wshadow -Werror)
target_link_options(core PUBLIC ${sanitizers})

# node-gyp-build loads this one when REFHEAP_PREBUILD names the folder `sanitized`.
add_library(sanitized_addon MODULE native/addon.cc native/system.cc)
target_link_libraries(sanitized_addon PRIVATE core)
target_include_directories(sanitized_addon SYSTEM PRIVATE ${CMAKE_JS_INC})
target_compile_definitions(sanitized_addon PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS)
set_target_properties(sanitized_addon PROPERTIES
  OUTPUT_NAME refheap PREFIX "" SUFFIX .node LIBRARY_OUTPUT_DIRECTORY "${CMAKE_BINARY_DIR}/sanitized/build/Release")

# The core's own tests, with no Node in them.
find_package(doctest QUIET)
if(doctest_FOUND)
  file(GLOB test_sources CONFIGURE_DEPENDS native/test/*.cc)
  add_executable(core_tests ${test_sources})
  target_link_libraries(core_tests PRIVATE core doctest::doctest)
  target_compile_definitions(core_tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
  set_source_files_properties(${test_sources} PROPERTIES COMPILE_OPTIONS -O0)
endif()
