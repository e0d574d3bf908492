{
  "targets": [
    {
      "target_name": "refheap",
      "sources": [
        "native/addon.cc",
        "native/system.cc",
        "native/core/collector.cc",
        "native/core/drain.cc",
        "native/core/heap.cc",
        "native/core/mover.cc",
        "native/core/pacer.cc",
        "native/core/pages.cc",
        "native/core/scratch.cc",
        "native/core/verify.cc",
        "native/json/builder.cc",
        "native/json/parts.cc",
        "native/json/scanner.cc",
        "native/json/strings.cc",
      ],
      "include_dirs": ["<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS"],
      "cflags_cc!": ["-fno-exceptions", "-std=gnu++17"],
      "cflags_cc": ["-std=c++20", "-fexceptions", "-fvisibility=hidden"],
      "xcode_settings": {
        "CLANG_CXX_LANGUAGE_STANDARD": "c++20",
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "11.0",
      },
      "msvs_settings": {"VCCLCompilerTool": {"ExceptionHandling": 1, "AdditionalOptions": ["/std:c++20"]}},
      "conditions": [
        # Node's settings build Microsoft's standard library without exceptions.
        ["OS=='win'", {"defines!": ["_HAS_EXCEPTIONS=0"], "defines": ["_HAS_EXCEPTIONS=1"]}],
        # A mapped file's finalizer may outlive the last worker that loaded the addon, so the addon is never unloaded.
        ["OS=='linux'", {"ldflags": ["-Wl,-z,nodelete"]}],
      ],
    }
  ]
}
