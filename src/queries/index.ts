// Gives lists their queries. One that only reads is written once, over the reader, for the heap and for a frozen graph.

import { List } from '../kinds/list'
import { defineMembers, describe, EVERY_LIST, type Ref } from '../lifetime/handle'
import { TAG_INT } from '../memory/layout'
import { readerOf } from '../reader/index'
import { groupBy, keyBy } from './groups'
import { bisect, sortBy } from './order'
import { FETCHED, listOf, Route, timeOr } from './route'
import { rows } from './rows'

function column(this: Ref, path: unknown): Float64Array {
  const reader = readerOf(this)
  const route = new Route(reader, path, "column's path")
  const list = listOf(reader, this)
  const numbers = new Float64Array(reader.lengthOf(list))
  for (let first = 0; first < numbers.length; first += FETCHED) fillColumn(numbers, route, list, first)
  return numbers
}

/** V8 compiles a function that is called often better than a loop that is already running. */
function fillColumn(numbers: Float64Array, route: Route, list: number, first: number): void {
  const { reader } = route
  for (let index = first, end = Math.min(first + FETCHED, numbers.length); index < end; index++) {
    const cell = route.cellInTurn(list, index)
    numbers[index] = route.tagAt(cell) <= TAG_INT ? reader.numberAt(cell) : asNumber(route.valueAt(cell), index)
  }
}

function asNumber(value: unknown, index: number): number {
  const number = timeOr(value) ?? NaN
  if (typeof number === 'number') return number
  throw new TypeError(`column takes numbers, dates, null and undefined, but index ${index} has ${describe(value)}.`)
}

EVERY_LIST.define({ rows, column, bisect })
defineMembers(List.prototype, { sortBy, groupBy, keyBy })
