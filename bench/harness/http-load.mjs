// The load for workloads/http.mjs. Usage: node http-load.mjs PORT REQUESTS CONNECTIONS
// It writes to bare sockets: Node's HTTP client is slower than the servers, and would make them look alike.

import { connect } from 'node:net'

const TIME_LIMIT = 120_000
const RESPONSE = /^HTTP\/1\.1 200 [^]*\r\n\r\n(\d+)\n$/

const [port, requests, connections] = process.argv.slice(2).map(Number)
let sent = 0
let answered = 0
let checksum = 0

function askUntilDone() {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true }).setEncoding('latin1')
  const ask = () =>
    sent < requests ? socket.write(`GET /${sent++} HTTP/1.1\r\nHost: localhost\r\n\r\n`) : socket.end()
  let received = ''
  socket.on('connect', ask).on('data', (chunk) => {
    const response = RESPONSE.exec((received += chunk))
    if (response === null) return
    received = ''
    answered++
    checksum += Number(response[1])
    ask()
  })
  return new Promise((resolve, reject) => socket.on('close', resolve).on('error', reject))
}

function giveUp() {
  throw new Error(`Only ${answered} of ${requests} requests were answered.`)
}

setTimeout(giveUp, TIME_LIMIT).unref()
const start = performance.now()
await Promise.all(Array.from({ length: connections }, askUntilDone))
const time = performance.now() - start
if (answered < requests) giveUp()
console.log(JSON.stringify({ time, throughput: (1000 * requests) / time, checksum }))
