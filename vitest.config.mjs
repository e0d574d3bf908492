import { execFileSync, spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

import { defineConfig } from 'vitest/config'

const project = (name, test) => ({
  test: {
    name,
    maxWorkers: '100%',
    testTimeout: 120_000,
    // The tests load the built package as users do, untouched by Vite.
    server: { deps: { external: [/[\\/]dist[\\/]/] } },
    ...test,
  },
})

const everything = ['test/**/*.test.ts']

// These run once: not under the sanitizers, and not on each version of Node.
const large = ['test/large/**/*.test.ts']
const packaging = ['test/package/*.test.ts', 'test/docs.test.ts']
const graphviz = ['test/graphviz/*.test.ts']
// These are too slow for `npm test`. `.ci/run long` runs them, one file at a time.
const long = ['test/long/**/*.test.ts']
const once = [...large, ...packaging, ...graphviz, ...long]

// npm cannot install Graphviz. .ci/run does, and insists on its tests.
const hasGraphviz = spawnSync('dot', ['-V']).status === 0

/** Node itself has no sanitizer, so the runtime is loaded ahead of it, with the C++ library whose `throw` it wraps. */
function sanitizerEnvironment() {
  const library = (name) => execFileSync('g++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim()
  return {
    REFHEAP_PREBUILD: fileURLToPath(new URL('.cache/cmake/sanitized', import.meta.url)),
    LD_PRELOAD: `${library('libasan.so')} ${library('libstdc++.so')}`,
    ASAN_OPTIONS: [
      'detect_leaks=0', // Node frees little at exit; the C++ tests are the ones checked for leaks
      'allocator_may_return_null=1',
      'malloc_context_size=5',
      // ASan shadows all that a heap reserves, touched or not. These two make that several times faster.
      'no_huge_pages_for_shadow=0',
      `clear_shadow_mmap_threshold=${2 ** 26}`,
    ].join(':'),
    UBSAN_OPTIONS: 'print_stacktrace=1',
  }
}

/** Vitest starts its workers with `process.execPath`, so from here on they run under the Node that REFHEAP_NODE names. */
function emulated() {
  process.execPath = process.env.REFHEAP_NODE
  const settings = { include: ['test/json/*.test.ts'], testTimeout: 900_000, env: { REFHEAP_TEXTS: '150' } }
  return { test: { projects: [project('emulated', settings)] } }
}

const native = (mode) => ({
  test: {
    globalSetup: '.ci/before-tests.mjs',
    projects:
      mode === 'sanitized'
        ? [
            project('sanitized', {
              include: everything,
              // These reserve gigabytes, or thousands of heaps, which ASan is slow to shadow, or start many processes.
              // Other tests cover what they run.
              exclude: [...once, 'test/cli/**', 'test/flat/**', 'test/files/**'],
              env: sanitizerEnvironment(),
            }),
          ]
        : mode === 'long'
          ? [project('long', { include: long, maxWorkers: 1, testTimeout: 900_000, hookTimeout: 900_000 })]
          : [
              project('core', { include: everything, exclude: [...once, 'test/sanitizer/**'] }),
              project('large', { include: large }),
              project('package', { include: packaging, testTimeout: 600_000, hookTimeout: 600_000 }),
              ...(hasGraphviz ? [project('graphviz', { include: graphviz })] : []),
            ],
  },
})

export default defineConfig(({ mode }) => (mode === 'emulated' ? emulated() : native(mode)))
