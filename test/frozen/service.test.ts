import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { renameSync, writeFileSync } from 'node:fs'
import { Agent, get } from 'node:http'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { json } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { isDeepStrictEqual } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'

import { folderWith } from '../support/files'

const SERVICE = fileURLToPath(new URL('../../examples/lookup-service.mjs', import.meta.url))
const STEMS = ['Oslo', 'Osaka', 'Ås', 'Zürich', '東京', 'O']

/** Each edition has other names, and another size. The first is too large for the sockets to take whole. */
const citiesOf = (edition) =>
  Array.from({ length: 600 + 10 * edition }, (_, id) => ({
    name: `${STEMS[(id + edition) % STEMS.length]} ${(id * 7) % 101}`,
    edition,
    motto: edition === 0 ? 'long '.repeat(5000) : '',
  }))

function editionOf(edition) {
  const byId = citiesOf(edition).map((city, id) => ({ ...city, id }))
  const byName = byId.toSorted((a, b) => (a.name < b.name ? -1 : a.name > b.name ? 1 : 0))
  function page(prefix, offset, limit) {
    const all = byName.filter(({ name }) => name.startsWith(prefix))
    return { hits: all.slice(offset, offset + limit), next: all.length > offset + limit ? offset + limit : null }
  }
  return { byId, page }
}

async function startService() {
  const source = join(folderWith({ 'cities.json': JSON.stringify(citiesOf(0)) }), 'cities.json')
  const server = spawn(process.execPath, [SERVICE, source, `${source}.refheap`, '0', '2'])
  const agent = new Agent({ keepAlive: true })
  const ended = once(server, 'close')
  onTestFinished(async () => void (agent.destroy(), server.kill(), await ended))
  const [lines, errors] = [server.stdout, server.stderr].map((from) => createInterface(from)[Symbol.asyncIterator]())
  const port = Number(/^listening on port (\d+)$/.exec((await lines.next()).value)[1])
  return {
    lines,
    errors,
    ask: async (path) => (await once(get({ host: '127.0.0.1', port, path, agent }), 'response'))[0],
    replace(text) {
      writeFileSync(`${source}.new`, text)
      renameSync(`${source}.new`, source)
    },
  }
}

test('the service answers every request rightly while its file is replaced ten times', async () => {
  const { ask, replace, lines, errors } = await startService()
  const editions = Array.from({ length: 11 }, (_, edition) => editionOf(edition))
  const unread = await ask('/cities?limit=1000')
  const abandoned = await ask('/cities?limit=1000')

  let [oldest, newest, asked, isDone] = [0, 0, 0, false]
  const answered = new Set()
  async function askUntilDone() {
    while (!isDone) {
      const n = asked++
      const [id, prefix, offset, limit] = [n % 600, ['Os', 'Å', '東', '', 'Zz'][n % 5], n % 130, [3, 20, 101][n % 3]]
      const path =
        n % 2 ? `/cities/${id}` : `/cities?prefix=${encodeURIComponent(prefix)}&offset=${offset}&limit=${limit}`
      const from = oldest
      const answer = await json(await ask(path))
      const allowed = editions
        .slice(from, newest + 1)
        .map(({ byId, page }) => (n % 2 ? byId[id] : page(prefix, offset, limit)))
      expect(
        allowed.some((right) => isDeepStrictEqual(answer, right)),
        path,
      ).toBe(true)
      answered.add(answer.edition)
      await new Promise((resolve) => setTimeout(resolve, 5))
    }
  }
  async function replaceTenTimes() {
    while (newest < 10) {
      replace(JSON.stringify(citiesOf(++newest)))
      expect((await lines.next()).value).toBe('serving the new file')
      oldest = newest
      await expect.poll(() => answered.has(newest), { interval: 5, timeout: 30_000 }).toBe(true)
    }
    isDone = true
  }
  await Promise.all([replaceTenTimes(), askUntilDone(), askUntilDone(), askUntilDone()])

  abandoned.destroy()
  expect(isDeepStrictEqual(await json(unread), editions[0].page('', 0, 1000))).toBe(true)

  replace('[{"name":')
  expect((await errors.next()).value).toMatch(/^keeping the old file: .*line 1/)
  expect(await json(await ask('/cities/699'))).toEqual(editions[10].byId[699])
  for (const [path, status] of Object.entries({ '/cities/700': 404, '/': 404, '/cities?limit=x': 400 })) {
    expect((await ask(path)).resume().statusCode).toBe(status)
  }
})
