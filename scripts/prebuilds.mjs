// Cross-builds the addon on Linux x64, into prebuilds/. `node scripts/prebuilds.mjs win32-x64` builds only that one.
import { execFile } from 'node:child_process'
import { mkdirSync, readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

import addonApi from 'node-addon-api'
import headers from 'node-api-headers'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

const IMPORTS = '.cache/node_api.a'

/** Each names the Debian package of its compiler. */
const TARGETS = {
  'linux-arm64': {
    package: 'g++-aarch64-linux-gnu',
    commands: (compile) => [
      ['aarch64-linux-gnu-g++', ...compile('refheap.glibc.node'), '-fPIC', ...gypList('ldflags')],
    ],
  },
  // A Windows library names the file that it imports from, and carries its own C++ runtime.
  'win32-x64': {
    package: 'g++-mingw-w64-x86-64-posix',
    commands: (compile) => [
      ['x86_64-w64-mingw32-dlltool', '-d', headers.def_paths.node_api_def, '-D', 'node.exe', '-l', IMPORTS],
      ['x86_64-w64-mingw32-g++-posix', ...compile('refheap.node'), IMPORTS, '-static'],
    ],
  },
}

/** The first list of that name in binding.gyp, which is Python and not JSON. */
function gypList(name) {
  const [, items] = new RegExp(`"${name}": \\[([^\\]]*)\\]`).exec(readFileSync('binding.gyp', 'utf8'))
  return [...items.matchAll(/"([^"]+)"/g)].map(([, item]) => item)
}

async function build(name) {
  const compile = (file) => [
    ...['-shared', '-s', '-O3', ...gypList('cflags_cc'), ...gypList('defines').map((define) => `-D${define}`)],
    ...['-I', headers.include_dir, '-I', addonApi.include.replaceAll('"', '')],
    ...['-o', `prebuilds/${name}/${file}`, ...gypList('sources')],
  ]
  console.error(`refheap: building the addon for ${name}`)
  for (const folder of ['.cache', `prebuilds/${name}`]) mkdirSync(folder, { recursive: true })
  for (const [command, ...args] of TARGETS[name].commands(compile)) {
    try {
      await promisify(execFile)(command, args)
    } catch (error) {
      const missing = `${command} is missing: apt-get install ${TARGETS[name].package}`
      console.error(`refheap: ${error.code === 'ENOENT' ? missing : error.message}`)
      process.exitCode = 1
      return
    }
  }
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TARGETS)
if (names.every((name) => Object.hasOwn(TARGETS, name))) {
  await Promise.all(names.map(build))
} else {
  console.error(`refheap: the targets are ${Object.keys(TARGETS).join(' and ')}`)
  process.exitCode = 1
}
