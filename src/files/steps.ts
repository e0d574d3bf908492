// Lets work on files be written once, as a generator, and then be run either at once or without blocking.

import fs from 'node:fs'

import { delay } from '../lifetime/alarm'
import type { Turns } from '../lifetime/turns'
import { codeOf } from './paths'

interface Step<T> {
  now(): T
  later(): Promise<T>
}

export type Steps<T = void> = Generator<Step<unknown>, T, unknown>

/** The functions of `node:fs` that are used, as their synchronous forms are declared. */
interface Calls {
  chmod(path: string, mode: number): void
  chown(path: string, uid: number, gid: number): void
  close(fd: number): void
  fchmod(fd: number, mode: number): void
  fchown(fd: number, uid: number, gid: number): void
  fstat(fd: number): fs.Stats
  fsync(fd: number): void
  lstat(path: string): fs.Stats
  open(path: string, flags: number | string, mode?: number): number
  opendir(path: string, options: fs.OpenDirOptions): fs.Dir
  rename(from: string, to: string): void
  stat(path: string): fs.Stats
  unlink(path: string): void
  write(fd: number, bytes: Uint8Array, offset: number, length: number, position: null): number
}

const QUICK_TRIES = 8
const LONGEST_DELAY_MS = 20

export function* step<T>(now: () => T, later: () => Promise<T>): Steps<T> {
  return (yield { now, later }) as T
}

export function call<N extends keyof Calls>(name: N, ...args: Parameters<Calls[N]>): Steps<ReturnType<Calls[N]>> {
  type Result = ReturnType<Calls[N]>
  const functions = fs as unknown as Record<string, (...args: unknown[]) => Result>
  return step(
    () => functions[`${name}Sync`](...args),
    () =>
      new Promise((resolve, reject) => {
        functions[name](...args, (error: Error | null, result: Result) => (error ? reject(error) : resolve(result)))
      }),
  )
}

/** Gives `undefined` in place of an error that has one of the codes or, if no code is given, of any error. */
export function* attempt<T>(steps: Steps<T>, ...codes: string[]): Steps<T | undefined> {
  try {
    return yield* steps
  } catch (error) {
    if (codes.length > 0 && !codes.includes(codeOf(error) ?? '')) throw error
    return undefined
  }
}

/** Tries again while the system answers `code`. A call that blocked instead could not be stopped. */
export function* retry<T>(begin: () => Steps<T>, code: string, turns: Turns): Steps<T> {
  for (let tries = 0; ; tries++) {
    const result = yield* attempt(begin(), code)
    if (result !== undefined) return result
    if (tries < QUICK_TRIES) continue
    const ms = Math.min(1 + tries - QUICK_TRIES, LONGEST_DELAY_MS)
    yield* step<unknown>(
      () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms),
      () => turns.wait(delay(ms)),
    )
  }
}

export function runNow<T>(steps: Steps<T>): T {
  let next = steps.next()
  while (!next.done) {
    let result
    try {
      result = next.value.now()
    } catch (error) {
      next = steps.throw(error)
      continue
    }
    next = steps.next(result)
  }
  return next.value
}

export async function runLater<T>(steps: Steps<T>): Promise<T> {
  let next = steps.next()
  while (!next.done) {
    next = await next.value.later().then(
      (result) => steps.next(result),
      (error) => steps.throw(error),
    )
  }
  return next.value
}
