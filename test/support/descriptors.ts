import { execFileSync } from 'node:child_process'
import { existsSync, readdirSync, readlinkSync } from 'node:fs'
import { join } from 'node:path'

export const isLinux = process.platform === 'linux'

export function fifoIn(folder) {
  execFileSync('mkfifo', [join(folder, 'fifo')])
  return join(folder, 'fifo')
}

/** What this process has open in the folder, where the system tells. */
export function openIn(folder) {
  if (!isLinux) return []
  const links = readdirSync('/proc/self/fd').map((fd) => `/proc/self/fd/${fd}`)
  return links
    .filter(existsSync)
    .map((link) => readlinkSync(link))
    .filter((path) => path.startsWith(folder))
}
