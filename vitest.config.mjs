import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

import { defineConfig } from 'vitest/config'

const project = (name, test) => ({ extends: true, test: { name, ...test } })
const core = { include: ['test/**/*.test.ts'], exclude: ['test/{large,package,sanitizer}/**'] }

/** Node itself has no sanitizer, so the runtime is loaded ahead of it, with the C++ library whose `throw` it wraps. */
function sanitizerEnvironment() {
  const library = (name) => execFileSync('g++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim()
  return {
    REFHEAP_PREBUILD: fileURLToPath(new URL('.cache/cmake/sanitized', import.meta.url)),
    LD_PRELOAD: `${library('libasan.so')} ${library('libstdc++.so')}`,
    // Node frees little at exit; the C++ tests are the ones checked for leaks.
    ASAN_OPTIONS: 'detect_leaks=0:allocator_may_return_null=1',
    UBSAN_OPTIONS: 'print_stacktrace=1',
  }
}

export default defineConfig(({ mode }) => ({
  test: {
    maxWorkers: '100%',
    testTimeout: 120_000,
    // The tests load the built package as users do, untouched by Vite.
    server: { deps: { external: [/[\\/]dist[\\/]/] } },
    projects:
      mode === 'sanitized'
        ? [project('sanitized', { ...core, exclude: ['test/{large,package}/**'], env: sanitizerEnvironment() })]
        : [
            project('core', core),
            project('large', { include: ['test/large/**/*.test.ts'] }),
            project('package', { include: ['test/package/*.test.ts'], testTimeout: 600_000, hookTimeout: 600_000 }),
          ],
  },
}))
