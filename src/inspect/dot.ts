// The objects nearest to one object, as Graphviz source.

import { countOf } from '../lifetime/counts'
import { describe } from '../lifetime/handle'
import { TAG_OBJECT } from '../memory/layout'
import type { Store } from '../values/store'
import { AddressSet } from '../memory/address-set'
import { type Label, nameOf, typeNameOf, type Via, type Visitor, walk } from './edges'

const DEFAULT_NODES = 200
const MOST_NODES = 100_000
const EDGES_PER_NODE = 4
const MOST_LABEL = 60

/** Graphviz would choke on these or hide them: controls, lone surrogates, line separators and non-characters. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Noncharacter_Code_Point}]/gu

/** A backslash begins a Graphviz escape, and an ampersand an entity, even between quotes. */
function escape(text: string): string {
  const characters = [...text.slice(0, 2 * MOST_LABEL + 1)]
  return (characters.length > MOST_LABEL ? `${characters.slice(0, MOST_LABEL).join('')}…` : text)
    .replace(UNPRINTABLE, (unit) => (unit === '\n' ? '\\n' : `\\u{${unit.codePointAt(0)?.toString(16)}}`))
    .replace(/["\\]/g, '\\$&')
    .replaceAll('&', '&amp;')
}

function edgeAttributes(store: Store, via: Via, label: Label): string {
  const name = via === 'key' ? '(key)' : nameOf(store, via, label)
  return `label="${escape(via === 'index' ? `[${name}]` : String(name))}"${via === 'weak' ? ', style=dashed' : ''}`
}

export function maxNodesFrom(options: unknown): number {
  if (typeof options !== 'object' || options === null || Object.keys(options).some((name) => name !== 'maxNodes')) {
    throw new TypeError(`toDot's options must be an object with only maxNodes in it, not ${describe(options)}.`)
  }
  const { maxNodes = DEFAULT_NODES } = options as { maxNodes?: number }
  if (Number.isInteger(maxNodes) && maxNodes >= 1 && maxNodes <= MOST_NODES) return maxNodes
  const Refusal = typeof maxNodes === 'number' ? RangeError : TypeError
  throw new Refusal(`maxNodes must be a whole number from 1 to ${MOST_NODES}, not ${describe(maxNodes)}.`)
}

export function toDot(store: Store, start: number, maxNodes: number): string {
  const maxEdges = maxNodes * EDGES_PER_NODE
  const drawn = new Set([start])
  const nodes: string[] = []
  const edges: string[] = []
  /** Segments with no object in them. Many copies may share a long list of numbers. */
  const barren = new AddressSet()
  let isCut = false
  for (const address of drawn) {
    let hasMore = false
    const visitor: Visitor = {
      edge(target, tag, via, label) {
        if (tag !== TAG_OBJECT) return
        if (edges.length === maxEdges || (drawn.size === maxNodes && !drawn.has(target))) {
          hasMore = isCut = true
          return
        }
        drawn.add(target)
        edges.push(`  n${address} -> n${target} [${edgeAttributes(store, via, label)}];`)
      },
      enter(segment, firstIndex) {
        if (hasMore || barren.has(segment)) return false
        const before = edges.length
        walk(store, segment, visitor, firstIndex)
        if (!hasMore && edges.length === before) barren.add(segment)
        return false
      },
    }
    walk(store, address, visitor)
    const lines = [`${escape(typeNameOf(store, address))} @${address}`, `count ${countOf(store.mem, address)}`]
    if (hasMore) lines.push('… more')
    nodes.push(`  n${address} [label="${lines.join('\\n')}"${address === start ? ', penwidth=2' : ''}];`)
  }
  const caption = isCut ? [`  label="Cut off at ${maxNodes} objects or ${maxEdges} references";`] : []
  return ['digraph heap {', '  node [shape=box];', ...caption, ...nodes, ...edges, '}', ''].join('\n')
}
