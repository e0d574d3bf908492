// A prebuild must load wherever Node 20 does.

import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'

import { checkout } from './project'

const NEWEST = { GLIBC: '2.28', GLIBCXX: '3.4.21', CXXABI: '1.3.9' }

const isNewer = (version, than) => version.localeCompare(than, 'en', { numeric: true }) > 0

test('no prebuild needs a newer C or C++ library than Node 20 does', () => {
  const platforms = readdirSync(join(checkout, 'prebuilds'))
  expect(platforms).toContain(`${process.platform}-${process.arch}`)
  for (const platform of platforms) {
    const file = join(checkout, 'prebuilds', platform, 'refheap.glibc.node')
    if (!platform.startsWith('linux') || !existsSync(file)) continue
    // The versions that an ELF file needs are among its strings.
    const needs = [...readFileSync(file, 'latin1').matchAll(/\0(GLIBC|GLIBCXX|CXXABI)_([\d.]+)(?=\0)/g)]
    expect(needs.map(([, library]) => library)).toEqual(expect.arrayContaining(['GLIBC', 'GLIBCXX']))
    const tooNew = needs.filter(([, library, version]) => isNewer(version, NEWEST[library]))
    expect(tooNew.map(([, library, version]) => `${platform} needs ${library}_${version}`)).toEqual([])
  }
})
