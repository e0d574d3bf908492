import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

/** Runs a program of test/support/programs in a process of its own, and returns what it prints. It must exit by itself. */
export async function runProgram(name, { flags = [], args = [], timeout = 110_000 } = {}) {
  const path = fileURLToPath(new URL(`programs/${name}.mjs`, import.meta.url))
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, path, ...args], { timeout })
  return stdout.trim()
}
