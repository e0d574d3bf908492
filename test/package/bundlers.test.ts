import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'

import { Project } from './project'

const project = new Project()

beforeAll(() => {
  project.installTarball('esbuild@0.28', 'webpack@5')
  writeFileSync(join(project.path, 'app.js'), "console.log(new (require('refheap').Heap)().list([1, 2]).length)")
})

/** The settings are those of docs/installing.md. */
const BUNDLERS = {
  esbuild: (isExternal) =>
    `require('esbuild').buildSync(${JSON.stringify({
      entryPoints: ['app.js'],
      outfile: 'dist/main.js',
      bundle: true,
      platform: 'node',
      external: isExternal ? ['refheap'] : [],
    })})`,
  webpack: (isExternal) =>
    `require('webpack')({ mode: 'none', entry: './app.js', target: 'node',
      externals: ${isExternal ? '/^refheap(\\/|$)/' : '[]'}, externalsType: 'commonjs' }, () => {})`,
}

describe.each(Object.entries(BUNDLERS))('%s', (_, script) => {
  test('with refheap in the bundle, the message says to mark it external', () => {
    project.node('-e', script(false))
    const { stderr } = project.attempt(process.execPath, 'dist/main.js')
    const [message] = /^\w*RefheapError: .*/m.exec(stderr)
    expect(message).toMatch(/bundle.*external/)
    expect(message).not.toContain('compiler')
  })

  test('with refheap external, the bundle works', () => {
    project.node('-e', script(true))
    expect(project.node('dist/main.js')).toBe('2\n')
  })
})
