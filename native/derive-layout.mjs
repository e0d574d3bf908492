// Derives C++ headers from the TypeScript files that state their constants. With --check, fails if one is out of date.
import { readFileSync, writeFileSync } from 'node:fs'

function derive(source, target, namespace, include) {
  const text = readFileSync(new URL(`../${source}`, import.meta.url), 'utf8')
  const constants = [...text.matchAll(/^export const (\w+) = ([^/\r\n]+)/gm)].map(
    ([, name, value]) => `inline constexpr int32_t ${name} = ${value.trim()};`,
  )
  const header = `// Derived by native/derive-layout.mjs from ${source}, which explains every name. Do not edit.
#pragma once

#include ${include}

namespace ${namespace} {

${constants.join('\n')}

}  // namespace ${namespace}
`
  const path = new URL(target, import.meta.url)
  if (readFileSync(path, { encoding: 'utf8', flag: 'a+' }).replaceAll('\r\n', '\n') === header) return
  if (process.argv.includes('--check')) throw new Error(`native/${target} is out of date: run npm run build`)
  writeFileSync(path, header)
}

derive('src/memory/layout.ts', 'core/layout.h', 'refheap', '<cstdint>')
derive('src/json/tape.ts', 'json/tape.h', 'refheap::json', '"../core/layout.h"')
