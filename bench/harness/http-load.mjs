// The load for a server on loopback. It writes to bare sockets: Node's HTTP client is slower than the servers, and would
// make them look alike. As a program: node http-load.mjs PORT REQUESTS CONNECTIONS

import { connect } from 'node:net'
import { fileURLToPath } from 'node:url'

const TIME_LIMIT = 120_000
/** A body is a number on a line, or one chunk. */
const RESPONSE = /^HTTP\/1\.1 200 [^]*?\r\n\r\n(?:(\d+)\n|\w+\r\n(.*)\r\n0\r\n\r\n)$/

/** Asks for `pathOf(0)`, `pathOf(1)` and so on, until that is `undefined`. `worst` is the longest wait for an answer. */
export async function load(port, connections, pathOf) {
  let [sent, answered, checksum, worst] = [0, 0, 0, 0]

  function askUntilDone() {
    const socket = connect({ host: '127.0.0.1', port, noDelay: true }).setEncoding('latin1')
    let received = ''
    let askedAt = 0
    function ask() {
      const path = pathOf(sent)
      if (path === undefined) return socket.end()
      sent++
      askedAt = performance.now()
      socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`)
    }
    socket.on('connect', ask).on('data', (chunk) => {
      const response = RESPONSE.exec((received += chunk))
      if (response === null) return
      received = ''
      answered++
      checksum += Number(response[1] ?? response[2].length)
      worst = Math.max(worst, performance.now() - askedAt)
      ask()
    })
    return new Promise((resolve, reject) => socket.on('close', resolve).on('error', reject))
  }

  function giveUp() {
    throw new Error(`Only ${answered} of ${sent} requests were answered.`)
  }

  const timeLimit = setTimeout(giveUp, TIME_LIMIT)
  const start = performance.now()
  await Promise.all(Array.from({ length: connections }, askUntilDone))
  const time = performance.now() - start
  clearTimeout(timeLimit)
  if (answered < sent) giveUp()
  return { time, throughput: (1000 * sent) / time, worst, checksum }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [port, requests, connections] = process.argv.slice(2).map(Number)
  console.log(JSON.stringify(await load(port, connections, (index) => (index < requests ? `/${index}` : undefined))))
}
