import { once } from 'node:events'
import { request } from 'node:http'
import { connect, createServer } from 'node:http2'
import { text } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'

import compression from 'compression'
import express from 'express'
import { expect, onTestFinished, test } from 'vitest'

import { MIB, withEachHeap } from '../support/heaps'

let heap
withEachHeap({}, (made) => (heap = made))

const ROWS = Array.from({ length: 30_000 }, (_, id) => ({ id, name: `row ${id}` }))

async function listen(app) {
  const server = app.listen(0, '127.0.0.1')
  onTestFinished(() => (server.closeAllConnections?.(), void server.close()))
  await once(server, 'listening')
  return `http://127.0.0.1:${server.address().port}`
}

const compressing = (handler) => listen(express().use(compression()).use(handler))

test.each(['gzip', 'br', 'identity'])("writeJSON works behind Express's compression, as %s", async (encoding) => {
  using rows = heap.from(ROWS)
  const url = await compressing(async (_, response) => {
    await heap.writeJSON(response.type('json'), rows)
    response.end()
  })
  const response = await fetch(url, { headers: { 'accept-encoding': encoding } })
  expect(response.headers.get('content-encoding') ?? 'identity').toBe(encoding)
  expect((await response.text()) === JSON.stringify(ROWS)).toBe(true)
})

test('behind compression, it leaves no listener, and rejects when the client goes', async () => {
  using rows = heap.from(ROWS)
  let report
  const outcome = new Promise((resolve) => (report = resolve))
  const url = await compressing(async (_, response) => {
    await heap.writeJSON(response.type('json'), rows)
    const listeners = response.on('drain', () => undefined).listenerCount('drain') - 1 // of the zlib stream
    try {
      for (;;) await heap.writeJSON(response, rows)
    } catch ({ code }) {
      report({ code, listeners })
    }
  })
  const [response] = await once(request(url, { headers: { 'accept-encoding': 'gzip' } }).end(), 'response')
  let received = 0
  for await (const chunk of response) if ((received += chunk.length) > MIB / 2) break
  expect(await outcome).toEqual({ code: 'ERR_STREAM_PREMATURE_CLOSE', listeners: 0 })
})

async function echo(incoming, response) {
  const signal = incoming.url === '/hurry' ? AbortSignal.timeout(20) : undefined
  try {
    using body = await heap.readJSON(incoming, { signal, gzip: incoming.headers['content-encoding'] === 'gzip' })
    response.end(heap.stringify(body))
  } catch (error) {
    response.writeHead(error.name === 'TimeoutError' ? 408 : 400).end(error.name)
  }
}

test('a server can answer a bad body, large or packed, and then the next request', async () => {
  const url = await listen(express().use(echo))
  const post = async (body, headers) => {
    const response = await fetch(url, { method: 'POST', body, headers })
    return [response.status, await response.text()]
  }
  expect(await post(`[oops${' '.repeat(8 * MIB)}`)).toEqual([400, 'SyntaxError'])
  expect(await post(gzipSync('[1]').subarray(0, -3), { 'content-encoding': 'gzip' })).toEqual([400, 'SyntaxError'])
  expect(await post(gzipSync('[1]'), { 'content-encoding': 'gzip' })).toEqual([200, '[1]'])
})

test('the rest of a bad body is discarded, so a client that sends it all first is not stuck', async () => {
  const sending = request(await listen(express().use(echo)), { method: 'POST' })
  const [[response]] = await Promise.all([once(sending, 'response'), once(sending.end('x'.repeat(32 * MIB)), 'finish')])
  expect(response.statusCode).toBe(400)
  sending.destroy()
})

test.each([
  ['/', '[oops', 400],
  ['/hurry', '[1, ', 408],
])('a server can answer a body that has stalled, at %s', async (path, start, status) => {
  const sending = request((await listen(express().use(echo))) + path, { method: 'POST' })
  sending.write(start)
  const [response] = await once(sending, 'response')
  expect([response.statusCode, await text(response)]).toEqual([status, expect.stringMatching(/Error$/)])
  sending.destroy()

  const session = connect(await listen(createServer(echo)))
  const stream = session.request({ ':method': 'POST', ':path': path })
  stream.write(start)
  expect((await once(stream, 'response'))[0][':status']).toBe(status)
  session.destroy()
})
