// Libraries give the same answers on a heap's view, a frozen view and the plain twin.

import assert from 'node:assert'
import { once } from 'node:events'
import { isDeepStrictEqual } from 'node:util'

import Ajv from 'ajv'
import express from 'express'
import Fastify from 'fastify'
import { buildSchema, graphql } from 'graphql'
import Handlebars from 'handlebars'
import jsonata from 'jsonata'
import _ from 'lodash'
import { view } from 'refheap'
import { afterEach, describe, expect, onTestFinished, test } from 'vitest'

import { withEachHeap } from '../support/heaps'

let heap
withEachHeap({}, (each) => (heap = each))

const held = []
afterEach(() => held.splice(0).forEach((each) => each[Symbol.dispose]()))

const VALID = {
  id: 7,
  size: 'large',
  customer: { name: 'Åse', address: { city: 'Oslo' }, phone: null },
  lines: [
    { sku: 'tea', price: 4.5, count: 2 },
    { sku: 'cake', price: 7, count: 1 },
    { sku: 'tea', price: 1, count: 9 },
  ],
  tags: ['new', 'urgent'],
  grid: [[1, 2], [3], []],
}
const INVALID = [
  _.omit(VALID, 'customer'),
  { ...VALID, id: 'seven' },
  { ...VALID, extra: true },
  { ...VALID, tags: ['new', 'new'] },
  { ...VALID, lines: [VALID.lines[0], { ...VALID.lines[0] }] },
  { ...VALID, lines: [{ sku: 'tea', price: -1 }] },
  { ...VALID, lines: { 0: VALID.lines[0], length: 1 } },
]

const SCHEMA = {
  type: 'object',
  required: ['id', 'customer', 'lines'],
  additionalProperties: false,
  properties: {
    id: { type: 'integer' },
    size: { enum: ['small', 'large'] },
    customer: { const: VALID.customer },
    lines: {
      type: 'array',
      uniqueItems: true,
      items: { type: 'object', properties: { sku: { type: 'string' }, price: { type: 'number', minimum: 0 } } },
    },
    tags: { type: 'array', uniqueItems: true, items: { type: 'string' } },
    grid: { type: 'array', maxItems: 3 },
  },
}

function onHeap(data) {
  const handle = heap.from(data)
  held.push(handle)
  return view(handle)
}

function frozen(data) {
  using handle = heap.from(data)
  const graph = heap.freeze(handle)
  held.push(graph)
  return view(graph.root)
}

describe.each([
  ["a heap's view", onHeap],
  ['a frozen view', frozen],
])('%s', (name, viewOf) => {
  /** Returns the answers, so that a test can show that they are not all alike. */
  async function expectSameAnswers(ask) {
    const answers = []
    for (const document of [VALID, ...INVALID]) {
      answers.push(await ask(structuredClone(document)))
      expect(await ask(viewOf(document))).toStrictEqual(answers.at(-1))
    }
    return answers
  }

  test('lodash', () =>
    expectSameAnswers((order) => [
      [_.get(order, 'customer.address.city'), _.has(order, 'lines[1].sku'), _.size(order), _.isEmpty(order.grid[2])],
      [_.cloneDeep(order), _.pick(order, 'id', 'tags'), _.omit(order, 'lines'), _.merge({}, order)],
      [_.sumBy(order.lines, 'price'), _.groupBy(order.lines, 'sku'), _.orderBy(order.lines, 'price', 'desc')],
      [_.flattenDeep(order.grid), _.uniq(order.tags), _.uniqWith(order.lines, _.isEqual), _.chunk(order.tags, 1)],
      [_.isPlainObject(order), _.isEqual(order, VALID), _.isEqual(VALID, order), _.find(order.lines, { count: 1 })],
    ]))

  test('ajv', async () => {
    const validate = new Ajv({ allErrors: true }).compile(SCHEMA)
    const answers = await expectSameAnswers((order) => [validate(order), validate.errors])
    expect(answers.map(([isValid]) => isValid)).toEqual([true, ...INVALID.map(() => false)])
  })

  test('GraphQL', async () => {
    const schema = buildSchema(`
      type Address { city: String }
      type Customer { name: String!, address: Address, phone: String }
      type Line { sku: String, price: Float, count: Int! }
      type Query { id: Int, size: String, customer: Customer, lines: [Line], tags: [String], grid: [[Int]] }`)
    const source = '{ id size customer { name phone address { city } } lines { sku price count } tags grid }'
    const [answer] = await expectSameAnswers(async (rootValue) =>
      JSON.stringify(await graphql({ schema, source, rootValue })),
    )
    expect(JSON.parse(answer)).toEqual({ data: VALID })
  })

  test.each([
    '$sum(lines.(price * count))',
    'lines[price > 2].sku',
    'lines{ sku: $count(price) }',
    'lines^(>price)',
    '**.city',
    '$keys($)',
    '$distinct(lines)',
    'grid',
    'tags[-1]',
    'tags[]',
    '$string(customer)',
    '$ ~> |customer|{ "seen": true }|',
  ])('JSONata: %s', (expression) =>
    expectSameAnswers(async (order) => JSON.stringify(await jsonata(expression).evaluate(order))),
  )

  test('Handlebars', async () => {
    const template = Handlebars.compile(
      '{{size}} {{customer.address.city}} {{tags}} {{tags.length}} {{#each lines}}{{@key}}={{sku}} {{/each}}' +
        '{{#each grid}}{{#if this}}full{{else}}empty{{/if}}{{/each}}',
    )
    const [answer] = await expectSameAnswers(template)
    expect(answer).toBe('large Oslo new,urgent 2 0=tea 1=cake 2=tea fullfullempty')
  })

  test('Fastify, with a response schema and without', async () => {
    let current
    const properties = { id: { type: 'integer' }, customer: { type: 'object', additionalProperties: true } }
    const response = {
      200: { type: 'object', required: ['customer'], properties: { ...SCHEMA.properties, ...properties } },
    }
    const app = Fastify()
      .get('/plain', async () => current)
      .get('/typed', { schema: { response } }, async () => current)
    const answers = await expectSameAnswers(async (order) => {
      current = order
      const replies = await Promise.all(['/plain', '/typed'].map((url) => app.inject(url)))
      return replies.map(({ statusCode, body }) => [statusCode, statusCode === 200 && body])
    })
    expect(answers.slice(0, 2).map(([, [status]]) => status)).toEqual([200, 500])
    await app.close()
  })

  test('Express', async () => {
    let current
    const server = express()
      .get('/json', (_, response) => response.json(current))
      .get('/send', (_, response) => response.send(current.lines))
      .listen(0, '127.0.0.1')
    onTestFinished(() => void server.close())
    await once(server, 'listening')
    const get = async (path) => (await fetch(`http://127.0.0.1:${server.address().port}${path}`)).text()
    const [answer] = await expectSameAnswers(async (order) => {
      current = order
      return [await get('/json'), await get('/send')]
    })
    expect(answer).toEqual([JSON.stringify(VALID), JSON.stringify(VALID.lines)])
  })

  const passes = (check) => (a, b) => !_.isError(_.attempt(() => void check(a, b)))
  const DISTINCT = [
    VALID,
    ...INVALID,
    ...[{}, [], [1], [1, 2], { 0: 1 }, { at: new Date(1) }, { at: new Date(2) }, new Map(), new Set()],
    ...[1, 2].flatMap((n) => [new Map([['a', n]]), new Map([[{ n }, 0]]), new Set([n]), new Set([[n]])]),
    ...[1, 2].map((n) => ({ index: new Map([['a', new Set([{ n }])]]) })),
  ]

  test.each([
    ['isDeepStrictEqual', isDeepStrictEqual],
    ['assert.deepEqual', passes(assert.deepEqual)],
    ['toEqual', passes((a, b) => expect(a).toEqual(b))],
    ['toStrictEqual', passes((a, b) => expect(a).toStrictEqual(b))],
    ['_.isEqual', _.isEqual],
  ])('%s finds data equal only to its like', (_, areEqual) => {
    const [views, others] = [DISTINCT.map(viewOf), DISTINCT.map(onHeap)]
    for (const [row, one] of views.entries()) {
      for (const [column, plain] of DISTINCT.entries()) {
        const answers = [areEqual(one, plain), areEqual(plain, one), areEqual(one, others[column])]
        expect(answers, `${row} and ${column}`).toEqual(answers.map(() => row === column))
      }
    }
  })
})

test("lodash changes a heap's view, in a scope, as it does the twin", () => {
  const change = (order) => {
    _.set(order, 'shipping.by[0]', 'post')
    _.unset(order, 'customer.phone')
    _.remove(order.lines, { sku: 'cake' })
    _.pull(order.tags, 'new')
    _.reverse(order.lines)
    _.merge(order, { customer: { address: { zip: '0150' } } })
  }
  const [order, twin] = [onHeap(VALID), structuredClone(VALID)]
  heap.scope(() => change(order))
  change(twin)
  expect(heap.toJS(order)).toStrictEqual(twin)
})
