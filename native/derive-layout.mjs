// Derives core/layout.h from src/memory/layout.ts. With --check, fails if the header is out of date.
import { readFileSync, writeFileSync } from 'node:fs'

const source = readFileSync(new URL('../src/memory/layout.ts', import.meta.url), 'utf8')
const target = new URL('core/layout.h', import.meta.url)

const constants = [...source.matchAll(/^export const (\w+) = ([^/\r\n]+)/gm)].map(
  ([, name, value]) => `inline constexpr int32_t ${name} = ${value.trim()};`,
)
const header = `// Derived by native/derive-layout.mjs from src/memory/layout.ts, which explains every name. Do not edit.
#pragma once

#include <cstdint>

namespace refheap {

${constants.join('\n')}

}  // namespace refheap
`

const current = readFileSync(target, { encoding: 'utf8', flag: 'a+' }).replaceAll('\r\n', '\n')
if (current !== header) {
  if (process.argv.includes('--check')) throw new Error('native/core/layout.h is out of date: run npm run build')
  writeFileSync(target, header)
}
