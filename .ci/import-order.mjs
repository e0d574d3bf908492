// An ESLint rule: imports under src/ run one way, down the layers, and never in a circle. Imports of types count too.
import { dirname, relative, resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'

import ts from 'typescript'

const SOURCE = fileURLToPath(new URL('../src', import.meta.url))

/** The library, from the top down. A part is a file or folder of src/, and may import the parts after it. */
const LAYERS = [
  'index',
  'heap',
  'frozen-graph',
  'options',
  'inspect',
  'views',
  'queries',
  'json',
  'transfer',
  'reader',
  'frozen',
  'kinds',
  'storage',
  'values',
  'files',
  'lifetime',
  'memory',
  'generate',
  'errors',
  'derived-types',
  'types',
]

/** The parts that are written as a user would write them, and the entry points that each may import. */
const CLIENTS = {
  cli: ['refheap', 'refheap/env', 'refheap/interpreter'],
  interpreter: ['refheap', 'refheap/env'],
  env: ['refheap'],
}

const nameOf = (path) => relative(SOURCE, path).replaceAll(sep, '/')
const partOf = (path) => nameOf(path).split('/')[0].replace(/\.ts$/, '')

function objection(file, specifier) {
  const part = partOf(file)
  if (/^refheap(\/|$)/.test(specifier)) {
    return CLIENTS[part]?.includes(specifier) ? undefined : `${part} is below ${specifier}, and cannot import it.`
  }
  if (!specifier.startsWith('.')) return undefined
  const target = partOf(resolve(dirname(file), specifier))
  if (target === part) return undefined
  if (part in CLIENTS) return `${part} may import only its own files and ${CLIENTS[part].join(', ')}.`
  if (!LAYERS.includes(part)) return `${part} has no place among the layers in .ci/import-order.mjs.`
  return LAYERS.indexOf(target) > LAYERS.indexOf(part) ? undefined : `${target} is not a layer below ${part}.`
}

const importCache = new WeakMap()

/** A source file's imports: the specifier, its position, and the file it names if it is relative. */
function importsOf(program, source) {
  if (!importCache.has(source)) importCache.set(source, ts.preProcessFile(source.text).importedFiles)
  return importCache.get(source).map(({ fileName: specifier, pos }) => {
    const base = resolve(dirname(source.fileName), specifier).replace(/\.js$/, '')
    const candidates = specifier.startsWith('.') ? [`${base}.ts`, `${base}/index.ts`] : []
    return { specifier, pos, target: candidates.map((path) => program.getSourceFile(path)).find(Boolean) }
  })
}

/** A shortest chain of imports between two files. */
function chain(program, from, to) {
  const chains = new Map([[from, [from]]])
  for (const [source, files] of chains) {
    if (source === to) return files
    for (const { target } of importsOf(program, source)) {
      if (target && !chains.has(target)) chains.set(target, [...files, target])
    }
  }
  return undefined
}

export const importOrder = {
  meta: { type: 'problem', schema: [] },
  create: (context) => ({
    Program(node) {
      const { program, esTreeNodeToTSNodeMap } = context.sourceCode.parserServices
      const source = esTreeNodeToTSNodeMap.get(node)
      for (const { specifier, pos, target } of importsOf(program, source)) {
        const circle = target && chain(program, target, source)?.map(({ fileName }) => nameOf(fileName))
        const message =
          objection(context.filename, specifier) ?? (circle && `A circle of imports: ${circle.join(' -> ')}.`)
        if (message) context.report({ loc: context.sourceCode.getLocFromIndex(pos), message })
      }
    },
  }),
}
