// Gives lists their queries. One that only reads is written once, over the reader, for the heap and for a frozen graph.

import { List } from '../kinds/list'
import { defineMembers, describe, EVERY_LIST, type Ref } from '../lifetime/handle'
import { TAG_INT } from '../memory/layout'
import { readerOf } from '../reader/index'
import { groupBy, keyBy } from './groups'
import { bisect, sortBy } from './order'
import { listOf, Route, timeOr } from './route'
import { rows } from './rows'

function column(this: Ref, path: unknown): Float64Array {
  const reader = readerOf(this)
  const route = new Route(reader, path, "column's path")
  const list = listOf(reader, this)
  const numbers = new Float64Array(reader.lengthOf(list))
  for (let index = 0; index < numbers.length; index++) {
    const cell = route.cellIn(list, index)
    numbers[index] = route.tagAt(cell) <= TAG_INT ? reader.numberAt(cell) : asNumber(route.valueAt(cell), index)
  }
  return numbers
}

function asNumber(value: unknown, index: number): number {
  const number = timeOr(value) ?? NaN
  if (typeof number === 'number') return number
  throw new TypeError(`column takes numbers, dates, null and undefined, but index ${index} has ${describe(value)}.`)
}

EVERY_LIST.define({ rows, column, bisect })
defineMembers(List.prototype, { sortBy, groupBy, keyBy })
