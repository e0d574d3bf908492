import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Heap } from 'refheap'
import ts from 'typescript'
import { afterAll, describe, expect, test } from 'vitest'

const checkout = fileURLToPath(new URL('..', import.meta.url))
const read = (path) => readFileSync(join(checkout, path), 'utf8')

// Inside the package, where 'refheap' names the package itself.
mkdirSync(join(checkout, '.cache'), { recursive: true })
const folder = mkdtempSync(join(checkout, '.cache', 'readme-'))
afterAll(() => rmSync(folder, { recursive: true }))

const scriptsOf = (page) => [...read(page).matchAll(/^```js\r?\n([^]*?)^```/gm)].map(([, code]) => code)

/** Runs the file, which must print what the comments after each `console.log` of `code` say. */
function expectToPrintItsComments(file, code) {
  const stdout = [...code.matchAll(/console\.log.* \/\/ (.*)/g)].map(([, line]) => `${line}\n`).join('')
  const result = spawnSync(process.execPath, [file], { cwd: folder, encoding: 'utf8', timeout: 60_000 })
  expect(result).toMatchObject({ status: 0, stderr: '', stdout })
}

function expectToWork(code) {
  const file = join(folder, 'example.mjs')
  writeFileSync(file, code)
  expectToPrintItsComments(file, code)
}

describe('the README', () => {
  const orders = [120, 40, 300].map((total) => ({ country: 'NO', total }))
  writeFileSync(join(folder, 'orders.json'), JSON.stringify(orders))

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
    expectToPrintItsComments(script, code)
    if (code.includes('large.jsonl')) {
      const lines = readFileSync(join(folder, 'large.jsonl'), 'utf8').trimEnd().split('\n')
      expect(lines.map((line) => JSON.parse(line))).toEqual([orders[2], orders[0]])
    }
  })
})

test('the page for newcomers shows each mistake, and its cure', () => {
  const [views, program, ...mistakes] = scriptsOf('docs/from-plain-objects.md')
  expectToWork(views)
  expectToWork(program)
  expect(mistakes).toHaveLength(5)
  for (const mistake of mistakes) expectToWork(program.slice(0, program.indexOf('heap.release')) + mistake)
})

test("the interpreter's page begins with an example that works", () => {
  expectToWork(scriptsOf('docs/interpreter.md')[0])
})

describe('docs/', () => {
  const pages = readdirSync(join(checkout, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md'))
  const code = pages.flatMap((name) => read(`docs/${name}`).match(/```[^]*?```|`[^`]+`/g) ?? []).join('\n')
  const unnamed = (names, after = '\\b') => names.filter((name) => !new RegExp(`\\b${name}${after}`).test(code))
  const entryPoints = Object.entries(JSON.parse(read('package.json')).exports).filter(([, { types }]) => types)

  test.each(entryPoints)('names every value and type that %s exports', (subpath, { types }) => {
    const values = Object.keys(createRequire(import.meta.url)(subpath.replace('.', 'refheap')))
    const program = ts.createProgram([join(checkout, types)], { noLib: true, types: [] })
    const checker = program.getTypeChecker()
    const entry = checker.getSymbolAtLocation(program.getSourceFile(join(checkout, types)))
    const declared = checker.getExportsOfModule(entry).map(({ name }) => name)
    expect(declared).toEqual(expect.arrayContaining(values))
    expect(unnamed(declared)).toEqual([])
  })

  test('and the README link only to files and headings that exist', () => {
    const anchorsOf = (path) =>
      readFileSync(path, 'utf8')
        .match(/(?<=^#+ ).*/gm)
        .map((heading) =>
          heading
            .toLowerCase()
            .replace(/[^\w -]/g, '')
            .replaceAll(' ', '-'),
        )
    const broken = ['README.md', ...pages.map((name) => `docs/${name}`)].flatMap((page) =>
      [...read(page).matchAll(/\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)/g)]
        .filter(([, file, anchor]) => {
          const target = file ? join(checkout, page, '..', file) : join(checkout, page)
          return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor))
        })
        .map(([link]) => `${page}: ${link}`),
    )
    expect(broken).toEqual([])
  })

  test('names every method of Heap', () => {
    const methods = Object.getOwnPropertyNames(Heap.prototype).filter((name) => name !== 'constructor')
    expect(unnamed(methods, '[(<]')).toEqual([])
  })
})
