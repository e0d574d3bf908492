import { execFileSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs'
import { join } from 'node:path'

export const isLinux = process.platform === 'linux'
export const canMap = process.platform !== 'win32'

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

/** The files of the folder that this process has mapped, where the system tells. */
export function mappedIn(folder) {
  const lines = isLinux ? readFileSync('/proc/self/maps', 'utf8').split('\n') : []
  return lines.filter((line) => line.includes(folder)).map((line) => line.slice(line.indexOf(folder)))
}
