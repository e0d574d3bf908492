import { row, sides } from '../harness/rows.mjs'

export function* rows() {
  for (const [operation, title, label] of [
    ['create', 'Create a struct of three fields, and free it', 'object literal'],
    ['read', 'Read a number field', 'plain object'],
    ['read-ref', 'Read a reference field', 'plain object'],
    ['read-through', 'Read a number through a reference field', 'plain object'],
    ['write', 'Write a number field', 'plain object'],
    ['write-ref', 'Write a reference field', 'plain object'],
    ['scope', 'Open and close an empty scope', 'plain call'],
    ['scope-create', 'Open a scope, make one struct, and close it', 'object literal'],
    ['map-get', 'Map `get`, by number', 'Map'],
    ['map-set', 'Map `set`, by number', 'Map'],
    ['map-get-string', 'Map `get`, by string', 'Map'],
    ['map-set-string', 'Map `set`, by string', 'Map'],
  ]) {
    const [ours, peer] = sides('operations', { operation }, label)
    yield row(`operation-${operation}`, title, ours, { metric: 'each', peer })
  }
}
