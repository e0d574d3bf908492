// The programs that are measured, and how one is run. A program is `{ label, command, build?, needs? }`.

import { spawnSync } from 'node:child_process'
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
const TIME_LIMIT = 10 * 60_000

/** One side of a file in workloads/. */
export function workload(name, side, settings = {}, { label = side, flags = [] } = {}) {
  const words = Object.entries(settings).map(([key, value]) => `${key}=${value}`)
  return { label, command: ['node', ...flags, `bench/workloads/${name}.mjs`, side, ...words] }
}

export const sharedPtr = (shape, nodes) => ({
  label: 'shared_ptr',
  command: ['.cache/cmake/shared_ptr_peer', shape, nodes],
  build: ['npm', 'run', '-s', 'build:peer'],
  needs: 'cmake',
})

export const monotonicBuffer = (nodes) => ({ ...sharedPtr('arena', nodes), label: 'monotonic_buffer_resource' })

export const cpython = (shape, nodes) => ({
  label: 'CPython',
  command: ['python3', 'bench/peers/cycles.py', shape, nodes],
})

export const php = (shape, nodes) => ({ label: 'PHP', command: ['php', 'bench/peers/cycles.php', shape, nodes] })

export const nim = (shape, nodes) => ({
  label: 'Nim ORC',
  command: ['.cache/nim/cycles', shape, nodes],
  build: 'nim c --mm:orc -d:release --nimcache:.cache/nim --outdir:.cache/nim bench/peers/cycles.nim'.split(' '),
})

export const commandLine = (program) => program.command.join(' ')

function spawn([file, ...args]) {
  const options = { cwd: ROOT, encoding: 'utf8', timeout: TIME_LIMIT, maxBuffer: 1 << 26 }
  return spawnSync(file === 'node' ? process.execPath : file, args.map(String), options)
}

/** Why a process gave no figures, if it gave none. */
function failureOf({ error, signal, status, stderr }, file) {
  if (error?.code === 'ENOENT') return { failure: `${file} is not installed` }
  if (error?.code === 'ETIMEDOUT') return { failure: `not done in ${TIME_LIMIT / 60_000} minutes` }
  if (error) throw error
  if (signal) return { failure: `crashes (${signal})`, stderr }
  if (stderr.includes('ERR_MODULE_NOT_FOUND')) return { failure: 'not installed', stderr }
  return status === 0 ? undefined : { failure: `fails (exit ${status})`, stderr }
}

const builds = new Map()

function buildFailureOf({ build, needs }) {
  const key = build.join(' ')
  if (!builds.has(key)) {
    mkdirSync(join(ROOT, '.cache'), { recursive: true })
    const failed = failureOf(spawn(build), build[0])
    builds.set(key, failed && needs ? { ...failed, failure: `not built: install ${needs}` } : failed)
  }
  return builds.get(key)
}

/** Runs a program in a fresh process. Returns its figures, or `{ failure, stderr? }`. */
export function runOnce(program) {
  const unbuilt = program.build && buildFailureOf(program)
  if (unbuilt) return unbuilt
  const outcome = spawn(program.command)
  return failureOf(outcome, program.command[0]) ?? JSON.parse(outcome.stdout.trimEnd().split('\n').at(-1))
}
