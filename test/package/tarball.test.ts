import { cpSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { beforeAll, describe, expect, test } from 'vitest'

import { Project, testInstalled } from './project'

const project = new Project()
beforeAll(() => project.installTarball())

testInstalled(project)

test('the main features work', () => {
  expect(project.node('smoke.mjs')).toMatch(/\nall worked on node .*\n$/)
})

test('it holds the library, its manual, its examples and the sources of its addon, and nothing else', () => {
  const expected = [
    'LICENSE',
    'README.md',
    'binding.gyp',
    'dist',
    'docs',
    'examples',
    'native',
    'package.json',
    'prebuilds',
  ]
  expect(readdirSync(project.installed).sort()).toEqual(expected)
  expect(readdirSync(join(project.installed, 'native'))).not.toContain('test')
})

describe('the command', () => {
  const refheap = (...args) => project.run('npm', 'exec', '--no', '--', 'refheap', ...args)
  const counter = 'function counter() { let count = 0; return () => ++count }\nconsole.log(counter()() + 41)\n'
  beforeAll(() => writeFileSync(join(project.path, 'counter.js'), counter))

  test('runs a script', () => {
    expect(refheap('run', 'counter.js')).toBe('42\n')
  })

  test('reports its scopes', () => {
    expect(refheap('scopes', 'counter.js')).toMatch(/\bcounter\b[^]*\bcount\b/)
  })
})

describe.each([
  ['an ES module', 'mts', 'mjs'],
  ['CommonJS', 'cts', 'cjs'],
])('a strict TypeScript project without @types/node, as %s', (_, source, output) => {
  let program

  beforeAll(() => {
    const files = ['accepted', 'containers', 'documents', 'frozen', 'queries', 'refused', 'released', 'views'].map(
      (name) => {
        const file = join(project.path, `${name}.${source}`)
        cpSync(join(project.path, `${name}.ts`), file)
        return file
      },
    )
    const compilerOptions = {
      strict: true,
      exactOptionalPropertyTypes: true,
      noUncheckedIndexedAccess: true,
      module: 'nodenext',
      target: 'es2022',
      lib: ['es2022'],
      types: [],
      skipLibCheck: false,
      declaration: true,
    }
    program = ts.createProgram(files, ts.convertCompilerOptionsFromJson(compilerOptions, project.path).options)
  })

  test('compiles, and runs', () => {
    const host = ts.createCompilerHost({})
    expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('')
    expect(program.emit().emitSkipped).toBe(false)
    project.node('--disallow-code-generation-from-strings', `accepted.${output}`)
    project.node(`documents.${output}`)
    project.node(`queries.${output}`)
    project.node(`released.${output}`)
    project.node(`views.${output}`)
  })

  test.each([
    ['removed', 'trim(): void;', ''],
    ['given a narrower parameter', /toJS<T = unknown>\(value: \w+\)/, 'toJS<T = unknown>(value: Handle)'],
    ['given a wider result', 'collect(): number', 'collect(): number | undefined'],
  ])('notices a released member that is %s', (_, now, instead) => {
    const options = program.getCompilerOptions()
    const host = ts.createCompilerHost(options)
    const { readFile } = host
    host.readFile = (file) => (file.endsWith('/heap.d.ts') ? readFile(file).replace(now, instead) : readFile(file))
    const file = join(project.path, `released.${source}`)
    const changed = ts.createProgram([file], options, host)
    expect(changed.getSemanticDiagnostics(changed.getSourceFile(file))).not.toEqual([])
  })

  test('meets no `any` in the declarations', () => {
    const declarations = program.getSourceFiles().filter(({ fileName }) => fileName.includes('/refheap/dist/'))
    expect(declarations.length).toBeGreaterThan(2)
    const holdsAny = (node) => node.kind === ts.SyntaxKind.AnyKeyword || ts.forEachChild(node, holdsAny)
    expect(declarations.filter(holdsAny).map(({ fileName }) => fileName)).toEqual([])
  })
})
