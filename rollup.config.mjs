import { existsSync } from 'node:fs'

const ENTRY_POINTS = { index: 'index', env: 'env/index', interpreter: 'interpreter/index', cli: 'cli' }

// One file for each entry point: V8 folds a file's own constants and inlines its functions, but not another module's.
// They reach one another by the package's name, as users do, so there is one copy of each.
const shipped = Object.entries(ENTRY_POINTS)
  .filter(([, source]) => existsSync(`src/${source}.ts`))
  .map(([name, source]) => ({
    input: `.cache/js/${source}.js`,
    output: {
      file: `dist/${name}.js`,
      format: 'cjs',
      generatedCode: 'es2015',
      banner: name === 'cli' ? '#!/usr/bin/env node' : undefined,
    },
    external: (id) => /^[a-z]/.test(id),
  }))

// The demo reads users' files as the command does.
const readText = {
  input: '.cache/js/cli/read-text.js',
  output: { file: '.cache/read-text.mjs' },
  external: (id) => id.startsWith('node:'),
}

export default [...shipped, readText]
