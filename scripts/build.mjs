// Brings a checkout up to date: its dependencies, the addon and dist/. Only what is stale is made again.
import { execSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'))
const remove = (path) => rmSync(path, { recursive: true, force: true })
const { packages } = readJson('package-lock.json')
const { scripts, dependencies, devDependencies } = readJson('package.json')

/** Says nothing on standard output, which belongs to whatever runs next, and little unless the command fails. */
function run(what, command, env) {
  console.error(`refheap: ${what}`)
  try {
    execSync(command, { env: { ...process.env, ...env }, stdio: 'pipe', maxBuffer: Infinity })
  } catch (error) {
    console.error(`${error.stdout}${error.stderr}refheap: "${command}" failed`)
    process.exit(1)
  }
}

function isInstalled(name) {
  const path = `node_modules/${name}`
  return existsSync(`${path}/package.json`) && readJson(`${path}/package.json`).version === packages[path]?.version
}

function filesUnder(path) {
  if (!existsSync(path)) return []
  if (!statSync(path).isDirectory()) return [path]
  return readdirSync(path).flatMap((name) => filesUnder(join(path, name)))
}

/** By contents, because a checkout or a copy can make an old file look new. */
function fingerprint(recipe, paths) {
  const hash = createHash('sha256').update(JSON.stringify(recipe))
  for (const file of paths.flatMap(filesUnder).sort()) hash.update(`\0${file}\0`).update(readFileSync(file))
  return hash.digest('hex')
}

/** Runs the script unless its tools, inputs and outputs are all as it last left them. A failure leaves no old output. */
function refresh({ what, script, flags = '', tools, inputs, outputs, outdated = [], env }) {
  const stamp = `.cache/stamps/${script.replace(':', '-')}`
  const recipe = [scripts[script], ...tools.map((name) => packages[`node_modules/${name}`].version)]
  const current = () => fingerprint(recipe, inputs) + fingerprint([], outputs)
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === current()) return

  for (const path of [stamp, ...outputs, ...outdated]) remove(path)
  const sources = fingerprint(recipe, inputs) // first, so that an edit made during the build counts as a change
  run(`building ${what}`, `npm run ${script} -- ${flags}`, env)
  mkdirSync(dirname(stamp), { recursive: true })
  writeFileSync(stamp, sources + fingerprint([], outputs))
}

if (!Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  // The flags undo what an outer npm passes down, as in `npm pack --dry-run`.
  run('installing dependencies', 'npm ci --ignore-scripts --include=dev --no-dry-run --no-global')
}

await import('../native/derive-layout.mjs')

// node-gyp-build would prefer whatever an earlier node-gyp left here, however old.
for (const configuration of ['Release', 'Debug']) remove(`build/${configuration}/refheap.node`)

const prefix = dirname(dirname(process.execPath))
refresh({
  what: 'the addon',
  script: 'build:addon',
  flags: `--target ${process.versions.node}`, // whose headers to use: any Node can load the result
  tools: ['node-addon-api'],
  inputs: ['binding.gyp', 'native/addon.cc', 'native/system.cc', 'native/system.h', 'native/core', 'native/json'],
  outputs: [`prebuilds/${process.platform}-${process.arch}`],
  outdated: ['prebuilds'], // other platforms' would no longer match the JavaScript
  // Where Node came with its headers, there is nothing to download.
  env: { JOBS: 'max', ...(existsSync(`${prefix}/include/node/node_api.h`) && { npm_config_nodedir: prefix }) },
})

refresh({
  what: 'the JavaScript',
  script: 'build:js',
  tools: ['typescript', 'rollup'],
  inputs: ['src', 'tsconfig.json', 'rollup.config.mjs'],
  outputs: ['dist', '.cache/js', '.cache/read-text.mjs'],
})
