import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'

import { Project } from '../package/project'

const project = new Project()

test('with no addon for the platform, the message says what to install, and its advice works', () => {
  project.installTarball()
  rmSync(join(project.installed, 'prebuilds'), { recursive: true })

  const { status, stderr } = project.attempt(process.execPath, 'chain.mjs')
  expect(status).toBe(1)
  for (const words of ['ERR_ADDON_MISSING', `${process.platform}-${process.arch}`, 'Python 3', 'C++20 compiler']) {
    expect(stderr).toContain(words)
  }

  // As under npm 12, pnpm and Yarn, which do not run a dependency's scripts.
  const [, advice, folder] = /^RefheapError: .* run: (npm [^"]+) "(.+)"$/m.exec(stderr)
  project.run(...advice.split(' '), folder, '--ignore-scripts')
  expect(JSON.parse(project.node('chain.mjs')).imported).toEqual({ built: 1_000_000, left: 0 })
})
