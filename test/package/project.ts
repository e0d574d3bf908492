import { spawnSync } from 'node:child_process'
import { cpSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { afterAll, expect, test } from 'vitest'

export const checkout = fileURLToPath(new URL('../..', import.meta.url))

/** A user's environment: none of the checkout's tools, and nothing that `npm test` passed down but npm's settings. */
const env = Object.fromEntries(
  Object.entries(process.env)
    .filter(([name]) => !/^(npm_(?!config_)|NODE_PATH$|NODE_ENV$|GIT_)/i.test(name))
    .map(([name, value]) => [name, /^path$/i.test(name) ? withoutPackageTools(value) : value]),
)

function withoutPackageTools(path) {
  return path
    .split(delimiter)
    .filter((folder) => !/node_modules[\\/]\.bin/.test(folder))
    .join(delimiter)
}

/** A folder outside the checkout, which is removed after the file's tests. */
export class Folder {
  path = realpathSync.native(mkdtempSync(join(tmpdir(), 'refheap-')))

  constructor() {
    afterAll(() => rmSync(this.path, { recursive: true, force: true }))
  }

  attempt(command, ...args) {
    const shell = process.platform === 'win32' && command === 'npm' // which is a batch file there
    const words = shell ? args.map((word) => `"${word}"`) : args
    return spawnSync(command, words, { cwd: this.path, env, shell, encoding: 'utf8' })
  }

  /** The output of a command that must succeed. */
  run(command, ...args) {
    const { status, stdout, stderr, error } = this.attempt(command, ...args)
    expect(status, `${command} ${args.join(' ')}\n${error ?? stdout + stderr}`).toBe(0)
    return stdout
  }

  node(...args) {
    return this.run(process.execPath, ...args)
  }
}

/** A user's project, with the programs of consumer/ in it. */
export class Project extends Folder {
  installed = join(this.path, 'node_modules', 'refheap')

  install(...args) {
    cpSync(new URL('consumer', import.meta.url), this.path, { recursive: true })
    writeFileSync(join(this.path, 'package.json'), '{ "private": true }')
    return this.run('npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args)
  }

  installTarball(...others) {
    const tarball = this.run('npm', 'pack', '--ignore-scripts', '--silent', checkout).trim()
    this.install('--ignore-scripts', `./${tarball}`, ...others)
  }
}

/** What must hold however the package was installed. */
export function testInstalled(project) {
  const flagSets = [[[]], [['--disallow-code-generation-from-strings']]]
  test.each(flagSets)('import and require share one library, which frees a 1M chain: %j', (flags) => {
    const freed = { built: 1_000_000, left: 0 }
    expect(JSON.parse(project.node(...flags, 'chain.mjs'))).toEqual({ imported: freed, required: freed, differing: [] })
  })
}
