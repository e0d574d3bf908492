// Runs test262, as SpiderMonkey's source carries it, and prints a line for each failure and then the counts.
//
//   node test/interpreter/test262.mjs FOLDER [PATH...]
//
// A test passes if it does so in each of its modes, in a new context, and leaves the heap empty.

import { readdirSync, readFileSync, statSync } from 'node:fs'
import { basename, dirname, join, relative } from 'node:path'

import { Heap } from 'refheap'
import { Context } from 'refheap/interpreter'

const [root, ...chosen] = process.argv.slice(2)

/** Why a test is not for this language, by its `features`. */
const FEATURES = {
  'after ES2023': new RegExp(
    '^(Temporal|ShadowRealm|decorators|iterator-helpers|set-methods|array-grouping|promise-(with-resolvers|try)|' +
      'Array.fromAsync|String.prototype.(is|to)WellFormed|regexp-(v-flag|modifiers|duplicate-named-groups)|' +
      'import-(assertions|attributes)|json-(modules|parse-with-source)|legacy-regexp|explicit-resource-management)$',
  ),
  'Proxy, typed arrays, BigInt or Intl': /^(Proxy|BigInt|Intl|Atomics|DataView|TypedArray|\w*\d\w*Array$)|arraybuffer/i,
  'Symbol.species': /^Symbol.species$/,
  'WeakRef or FinalizationRegistry': /^(WeakRef|FinalizationRegistry)$/,
  'a second realm, or document.all': /^(cross-realm|IsHTMLDDA)$/,
}

/** Older tests have no features, so these go by the folder and the code. */
const USES = {
  "the tables of one version of Unicode, which are the host's": /\/property-escapes\/generated\//,
  'Proxy, typed arrays, BigInt or Intl':
    /\b(Proxy|BigInt|Atomics|DataView|\w*ArrayBuffer|TypedArray\w*|(Ui|I)nt\d+\w*Array|Float\d+Array)\b(?![ '"])/,
  'eval or Function':
    /\/eval(-code)?\/|\beval ?\(|, ?eval\)|= eval;|\bnew Function\b|\b(Async)?(Generator)?Function(\(|\.(call|apply)\()/,
}

const read = (path) => readFileSync(path, 'utf8')
const filesIn = (path) =>
  statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesIn(join(path, name))) : [path]

/** The harness is spread over the folders' `shell.js` files, each part under a line that names it. */
const harness = new Map()
for (const file of filesIn(root).filter((path) => basename(path) === 'shell.js')) {
  for (const part of read(file).split(/^\/\/ file: /m)) harness.set(part.split('\n', 1)[0], `// ${part}`)
}

const HOST = `function reportCompare() {}
function $DONE(error) { $finish(error ? String(error) : undefined) }
var $262 = { global: globalThis, evalScript: $evaluate, gc() {} }`

function describe(file) {
  const source = read(file)
  const header = /\/\*---([^]*?)---\*\//.exec(source)?.[1] ?? ''
  const list = (name) =>
    new RegExp(`^ *${name}:\\s*(\\[[^\\]]*\\]|(?:- .*\\s*)+)`, 'm').exec(header)?.[1].match(/\w[\w.-]*/g) ?? []
  const negative = /^ *negative:[^]*?type: (\w+)/m.exec(header)?.[1]
  return { file, source, negative, flags: list('flags'), features: list('features'), includes: list('includes') }
}

function reasonToExclude({ file, source, features, negative }) {
  const code = negative === 'SyntaxError' ? '' : file + source.replace(/\/\*[^]*?\*\/|^\s*\/\/.*/gm, '')
  return (
    Object.keys(FEATURES).find((reason) => features.some((feature) => FEATURES[reason].test(feature))) ??
    Object.keys(USES).find((reason) => USES[reason].test(code))
  )
}

function load(specifier, from) {
  const filename = join(dirname(from), specifier)
  return { source: read(filename), filename }
}

const heap = new Heap({ limit: 256 * 2 ** 20 })

/** What went wrong, if anything. */
function attempt({ file, source, negative, flags, includes }, prologue) {
  let fault = flags.includes('async') ? '$DONE was not called' : undefined
  const globals = {
    $finish: (error) => void (fault = error),
    $evaluate: (text) => context.evaluate(`${text}\n;void 0`),
  }
  const context = new Context({ heap, load, globals, timeout: 60_000 })
  try {
    const parts = flags.includes('raw') ? [] : ['assert.js', 'sta.js', ...includes]
    const needsArrays = source.includes('compareArray') || includes.length > 0
    context.evaluate(
      [...parts, ...(needsArrays ? ['compareArray.js'] : [])].map((name) => harness.get(name)).join('\n'),
    )
    context.evaluate(HOST)
    // Neither form has a result to copy out.
    if (flags.includes('module'))
      context.evaluate(`import './${basename(file)}'`, { filename: `${file}.entry`, module: true })
    else context.evaluate(`${prologue}${source}${negative ? '' : '\n;void 0'}`, { filename: file })
    if (negative) fault = `no ${negative}`
  } catch (error) {
    const isExpected =
      error.code === 'ERR_SCRIPT' && negative && error.message.replace('Uncaught ', '').startsWith(negative)
    if (!isExpected) fault = `${error.name}: ${error.message}`
  }
  context.dispose()
  if (heap.stats().objects !== 0) throw new Error(`${file} left objects on the heap.`)
  return fault
}

const counts = {}
for (const path of chosen.length > 0 ? chosen : ['language', 'built-ins', 'annexB']) {
  for (const file of filesIn(join(root, path)).filter((name) => /(?<!_FIXTURE|\/shell|\/browser)\.js$/.test(name))) {
    const test = describe(file)
    const reason = reasonToExclude(test)
    const hasOneMode = test.flags.some((flag) => /^(onlyStrict|noStrict|module|raw)$/.test(flag))
    const fault = reason ? undefined : (attempt(test, '') ?? (hasOneMode ? undefined : attempt(test, '"use strict";')))
    if (fault) console.log(`${relative(root, file)}\t${fault.replace(/\s+/g, ' ').slice(0, 200)}`)
    const outcome = reason ? `excluded: ${reason}` : fault ? 'failed' : 'passed'
    counts[outcome] = (counts[outcome] ?? 0) + 1
    // The host lets go of a context's functions only between turns.
    await new Promise(setImmediate)
  }
}
heap.verify()
console.log(counts)
