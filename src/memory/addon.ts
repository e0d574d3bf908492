import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'

import { RefheapError } from '../errors'

declare const opaque: unique symbol

/** A heap's native half. */
export interface Core {
  readonly [opaque]: true
}

/** The native half of a JSON parser. */
export interface Scanner {
  readonly [opaque]: 'scanner'
}

/** What native/addon.cc exports. native/core/heap.h says which of these are slices. */
export interface Addon {
  /** Bytes from the start of `view` to the next page boundary. */
  alignmentGap(view: Int32Array): number
  open(mem: Int32Array, limit: number, budget: number): Core
  close(core: Core): void
  defineType(core: Core, words: number, refs: number, values: number, role: number, group: number): number
  makeCyclic(core: Core, group: number): void
  /** Fills an empty bin. False at the limit. */
  refill(core: Core, type: number): boolean
  /** The type whose slot a new record or list of this type should take. */
  standIn(core: Core, type: number): number
  /** Whether a refill failed for want of a page, though the limit has room. */
  isExhausted(core: Core, type: number): boolean
  /** Counts bytes outside the block toward the limit, or takes them off. False at the limit. */
  charge(core: Core, bytes: number): boolean
  absorbRescued(core: Core): void
  pay(core: Core): void
  freeSlice(core: Core): void
  unwind(core: Core, top: number, mark: number): void
  step(core: Core, mayStartRound: boolean): boolean
  finish(core: Core, cycles: boolean): boolean
  clear(core: Core): void
  emptyBins(core: Core): void
  /** No page from this index on has ever been used. */
  endOfPages(core: Core): number
  /** Notes which empty pages have gone unused since the last call, for slices to give back. */
  surveyPages(core: Core): void
  discardPages(core: Core, most: number): number
  /** Gives the system the memory under `view`, which stays safe to touch. */
  discardBytes(view: Float64Array): void
  /** The same, soon, on another thread. */
  discardLater(view: Float64Array): void
  /** A file's pages as a buffer, if the runtime has external shared buffers and the system maps the file. */
  mapFile(bytes: number, fd: number, checksum: number): SharedArrayBuffer | undefined
  /** Lays a file over a buffer that has whole pages of its own. False if the system refuses. */
  mapFileOver(block: Int32Array, fd: number, checksum: number): boolean
  /** The checksum that `mapFile` or `mapFileOver` was given, if this block is still mapped. */
  mappedChecksum(block: Int32Array): number | undefined
  /** Lets go of a mapped block's file, now or on another thread. The block stays safe to touch. */
  detachFile(block: Int32Array, isLater: boolean): void
  /** Asks the system for huge pages, for memory that is about to be written whole. */
  useHugePages(view: Float64Array): void
  /** Prompts V8 to collect, without waiting for it. */
  hurryCollector(): void
  readTotals(core: Core, into: Float64Array): void
  verify(core: Core, roots: Int32Array, tops: Int32Array): void
  openScanner(): Scanner
  /** See src/json/tape.ts. */
  scan(scanner: Scanner, window: Uint8Array, from: number, to: number, flags: number, tape: Int32Array): void
  /** See native/json/builder.h. */
  build(
    core: Core,
    tape: Int32Array,
    types: Int32Array,
    stack: Int32Array,
    pieces: Int32Array,
    keyLists: Int32Array,
    end: number,
  ): void
}

/**
 * The advice for a missing addon. It works whatever installed the package, even with dependencies' scripts turned off.
 */
function howToBuild(root: string): string {
  const command = `${'pnp' in process.versions ? 'yarn exec ' : ''}npm run compile --prefix "${root}"`
  return `To build it, install Python 3, make and a C++20 compiler (g++ 12, Xcode 15 or Visual Studio 2022), then run: ${command}`
}

const HOW_TO_BUNDLE =
  'Its code has been copied into a bundle, away from the addon. Mark refheap as external in the bundler, and install it ' +
  'where the bundle runs.'

const HOW_TO_ALLOW =
  'Addons are forbidden here: run Node without --no-addons, and give --allow-addons with --permission.'

function load(): Addon {
  // A bundle that is an ES module has no folder.
  const root = typeof __dirname === 'string' ? dirname(__dirname) : ''
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an addon cannot be imported
    return (require('node-gyp-build') as (root: string) => Addon)(root)
  } catch (cause) {
    const isInstalled = root !== '' && existsSync(join(root, 'dist', 'interpreter.js'))
    const failure = `refheap could not load its native addon for ${process.platform}-${process.arch}.`
    const isForbidden = (cause as { code?: unknown } | undefined)?.code === 'ERR_DLOPEN_DISABLED'
    const advice = isForbidden ? HOW_TO_ALLOW : isInstalled ? howToBuild(root) : HOW_TO_BUNDLE
    throw new RefheapError('ERR_ADDON_MISSING', `${failure} ${advice}`, { cause })
  }
}

export const addon: Addon = load()
