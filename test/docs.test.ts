import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import ts from 'typescript'
import { afterAll, describe, expect, test } from 'vitest'

const checkout = fileURLToPath(new URL('..', import.meta.url))
const read = (path) => readFileSync(join(checkout, path), 'utf8')

describe('the README', () => {
  // Inside the package, where 'refheap' names the package itself.
  mkdirSync(join(checkout, '.cache'), { recursive: true })
  const folder = mkdtempSync(join(checkout, '.cache', 'readme-'))
  afterAll(() => rmSync(folder, { recursive: true }))

  const text = read('README.md')
  const examples = [...text.matchAll(/^ *```(js|javascript|ts|typescript)\r?\n([^]*?)^ *```/gm)].map((match) => {
    const [, language, code] = match
    const line = text.slice(0, match.index).split('\n').length
    const extension = (/= require\(/.test(code) ? 'c' : 'm') + (language.startsWith('t') ? 'ts' : 'js')
    const file = join(folder, `line-${line}.${extension}`)
    writeFileSync(file, code)
    return { line, code, file }
  })
  const options = { strict: true, module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022 }

  test('has examples, and those in TypeScript compile', () => {
    expect(examples).not.toEqual([])
    const files = examples.map(({ file }) => file).filter((file) => file.endsWith('ts'))
    const program = ts.createProgram(files, {
      ...options,
      lib: ['lib.es2023.d.ts'],
      types: ['node'],
      skipLibCheck: true,
    })
    expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), ts.createCompilerHost({}))).toBe('')
  })

  test.each(examples)('the example at line $line runs', ({ code, file }) => {
    const script = file.replace(/ts$/, 'js')
    if (script !== file) {
      writeFileSync(script, ts.transpileModule(code, { fileName: file, compilerOptions: options }).outputText)
    }
    const result = spawnSync(process.execPath, [script], { cwd: folder, encoding: 'utf8', timeout: 60_000 })
    expect(result).toMatchObject({ status: 0, stderr: '' })
  })
})
