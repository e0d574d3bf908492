// A sanitizer that is not on finds nothing. These run only under it, and plant faults that it must report.
import { spawnSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import 'refheap'
import { expect, test } from 'vitest'

import { KEY_REGISTER, ONE, PAGE_WORDS, PENDING, QUEUE, TAG, TAG_OBJECT } from '../../src/memory/layout'

const [addonFile] = Object.keys(createRequire(import.meta.url).cache).filter((file) => file.endsWith('refheap.node'))

/** Calls the addon directly, on a block that `corrupt` has spoiled as the library never would. */
function freeSliceAfter(corrupt) {
  const script = `
    const addon = require(${JSON.stringify(addonFile)})
    const mem = new Int32Array(new SharedArrayBuffer(${16 * PAGE_WORDS * 4}))
    const core = addon.open(mem, 1024, 1024)
    ${corrupt}
    addon.freeSlice(core)`
  return spawnSync(process.execPath, ['-e', script], { encoding: 'utf8' })
}

test('the library has loaded the sanitized addon', () => {
  expect(addonFile).toBe(join(process.env.REFHEAP_PREBUILD, 'build/Release/refheap.node'))
  expect(freeSliceAfter('')).toMatchObject({ status: 0, stderr: '' })
})

test('ASan stops a read past the block', () => {
  const { status, stderr } = freeSliceAfter(`mem[${QUEUE}] = mem.length`)
  expect(stderr).toMatch(/AddressSanitizer: heap-buffer-overflow[^]*refheap::/)
  expect(status).not.toBe(0)
})

test('UBSan stops a signed overflow', () => {
  const { status, stderr } = freeSliceAfter(`
    mem[${KEY_REGISTER}] = ${15 * PAGE_WORDS}
    mem[${KEY_REGISTER + TAG}] = ${TAG_OBJECT}
    mem[${15 * PAGE_WORDS}] = ${ONE}
    mem[${PENDING}] = ${2 ** 31 - 1}`)
  expect(stderr).toMatch(/native\/core.*runtime error: signed integer overflow/)
  expect(status).not.toBe(0)
})
