// Programs keep working. Each archive in releases/ has one release's examples, their tests and its typed consumers, as
// `git archive` gave them. They run here unchanged, against today's build.

import { execFileSync, spawnSync } from 'node:child_process'
import { mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'

import { checkout } from './project'

const archives = join(checkout, 'test/package/releases')

describe.each(readdirSync(archives))('the release in %s', (archive) => {
  let folder
  const node = (...args) => spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' })

  beforeAll(() => {
    folder = mkdtempSync(join(checkout, '.cache', 'release-')) // inside the package, where 'refheap' names it
    execFileSync('tar', ['-xzf', join(archives, archive)], { cwd: folder })
  })
  afterAll(() => rmSync(folder, { recursive: true }))

  test('its examples pass its tests', () => {
    const config = 'export default { test: { testTimeout: 120_000, server: { deps: { external: [/dist/] } } } }'
    writeFileSync(join(folder, 'vitest.config.mjs'), config)
    const { status, stdout, stderr } = node(join(checkout, 'node_modules/vitest/vitest.mjs'), 'run')
    expect(status, stdout + stderr).toBe(0)
  })

  test('its typed consumers compile, and run', () => {
    const consumers = join(folder, 'test/package/consumer')
    const names = readdirSync(consumers).flatMap((name) => name.match(/.*(?=\.ts$)/) ?? [])
    for (const name of names) renameSync(join(consumers, `${name}.ts`), join(consumers, `${name}.mts`))
    const program = ts.createProgram(
      names.map((name) => join(consumers, `${name}.mts`)),
      {
        strict: true,
        exactOptionalPropertyTypes: true,
        noUncheckedIndexedAccess: true,
        module: ts.ModuleKind.NodeNext,
        target: ts.ScriptTarget.ES2022,
        lib: ['lib.es2022.d.ts'],
        types: [],
      },
    )
    expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), ts.createCompilerHost({}))).toBe('')
    program.emit()
    const runnable = readdirSync(consumers).filter((name) => /^(accepted|documents|released|smoke)\.mjs$/.test(name))
    expect(runnable).toContain('accepted.mjs')
    for (const name of runnable) expect(node(join(consumers, name)), name).toMatchObject({ status: 0, stderr: '' })
  })
})
