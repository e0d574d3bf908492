import { ESLint } from 'eslint'
import { expect, test } from 'vitest'

import { checkout } from './project'

// On a CI machine typescript-eslint would assume a single run, and read the files on disk.
const parserOptions = { disallowAutomaticSingleRunInference: true }
const eslint = new ESLint({ cwd: checkout, overrideConfig: { languageOptions: { parserOptions } } })

test.each([
  ['src/memory/shapes.ts', "import '../values/store'", 'values is not a layer below memory'],
  ['src/memory/shapes.ts', "import 'refheap'", 'memory is below refheap'],
  [
    'src/memory/shapes.ts',
    "export type { Arena } from './arena'",
    'circle of imports: memory/arena.ts -> memory/shapes.ts',
  ],
  ['src/env/index.ts', "import '../heap'", 'env may import only its own files and refheap'],
  ['src/env/index.ts', "import 'refheap/interpreter'", 'env is below refheap/interpreter'],
])('the linter refuses, in %s, %s', async (filePath, code, complaint) => {
  const [{ messages }] = await eslint.lintText(code, { filePath })
  const found = messages.filter(({ ruleId }) => ruleId === 'refheap/import-order')
  expect(found).toMatchObject([{ message: expect.stringContaining(complaint) }])
})
