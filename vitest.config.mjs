import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 120_000,
    // The tests load the built package as users do, untouched by Vite.
    server: { deps: { external: [/[\\/]dist[\\/]/] } },
  },
})
