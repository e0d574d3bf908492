// `writeJSON`, `save` and `writeSnapshot` write a file in one way, so each case is tried on all three.

import { spawnSync } from 'node:child_process'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Worker } from 'node:worker_threads'

import { describe, expect, test } from 'vitest'

import { fifoIn, isLinux, openIn } from '../support/descriptors'
import { folderWith } from '../support/files'
import { MIB, withEachHeap } from '../support/heaps'

let heap
withEachHeap({}, (made) => (heap = made))

const LIBRARY = fileURLToPath(new URL('../../dist/index.js', import.meta.url))
const isPosix = process.platform !== 'win32'
const isRoot = process.getuid?.() === 0
const canMount = isLinux && spawnSync('unshare', ['-rm', 'true']).status === 0
const canTrace = isLinux && spawnSync('strace', ['-o', '/dev/null', 'true']).status === 0
const [OWNER, GROUP, STRANGER] = [54321, 54322, 54323]

/** Each writes a list that holds `text`. Their source also runs in child processes. */
const WRITERS = {
  writeJSON: (heap, path, text) => heap.scopeAsync(() => heap.writeJSON(path, heap.list([text]))),
  save: async (heap, path, text) => {
    const graph = heap.scope(() => heap.freeze(heap.list([text])))
    await graph.save(path).finally(() => graph.dispose())
  },
  writeSnapshot: async (heap, path, text) => heap.scope(() => (heap.list([text]), heap.writeSnapshot(path))),
}

const textOf = (path) => fs.readFileSync(path, 'latin1')
const accessOf = (path) => (({ uid, gid, mode }) => ({ uid, gid, mode: mode & 0o777 }))(fs.statSync(path))
const namesIn = (folder) => fs.readdirSync(folder).sort()

function oldFile(mode = 0o644) {
  const folder = folderWith({ file: 'old' })
  fs.chmodSync(join(folder, 'file'), mode)
  return { folder, path: join(folder, 'file') }
}

const programOf = (write, body) => `
  const heap = new (require(${JSON.stringify(LIBRARY)}).Heap)({ limit: 2 ** 26 })
  const write = (path, text = 'fresh') => (${write})(heap, path, text)
  const main = async (path) => { ${body} }
  main(process.argv.at(-1)).catch((error) => console.log(error.code, error.message))`

/** `shell` runs the program as "$@", with the path in $FILE. Returns what it prints. */
function run(write, body, path, { shell = '"$@"', flags = [] } = {}) {
  const command = [process.execPath, '--no-warnings', ...flags, '--eval', programOf(write, body), path]
  const options = { encoding: 'latin1', timeout: 60_000, maxBuffer: 64 * MIB, env: { ...process.env, FILE: path } }
  const { status, stdout, stderr } = spawnSync('sh', ['-c', shell, 'sh', ...command], options)
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
  return stdout
}

const becoming = (uid) =>
  `if (process.getuid() === 0) process.setgroups([]), process.setgid(${uid}), process.setuid(${uid});`

describe.runIf(isPosix).each(Object.entries(WRITERS))('%s', (_, write) => {
  test.each([
    ['/dev/stdout', '"$@" >> "$FILE"', 'old'],
    ['/dev/fd/1', '"$@" > "$FILE"', ''],
    ['/dev/stdout', '"$@" | cat >> "$FILE"', 'old'],
  ])('to %s, under %s, keeps all output in order', (target, shell, start) => {
    const { folder, path } = oldFile()
    const body = `
      console.log('.'.repeat(200_000) + 'before')
      await write('${target}')
      console.log('after')`
    run(write, body, path, { shell })
    expect(textOf(path)).toMatch(new RegExp(`^${start}\\.{200000}before\\n[^]*fresh[^]*after\\n$`))
    expect(namesIn(folder)).toEqual(['file'])
  })

  test('writes a FIFO in place, once it has a reader', () => {
    const path = fifoIn(folderWith({}))
    const output = run(write, 'await write(path)', path, { shell: '"$@" & sleep 0.2; cat "$FILE"; wait' })
    expect([output, fs.statSync(path).isFIFO()]).toEqual([expect.stringContaining('fresh'), true])
  })

  test.each(['writeJSON', 'save'])('wins over an earlier, longer %s, under any name for the file', async (earlier) => {
    const { folder, path } = oldFile()
    fs.symlinkSync('file', join(folder, 'link'))
    for (const turns of [0, 5, 20, 80]) {
      const first = WRITERS[earlier](heap, join(folder, 'link'), 'long '.repeat(MIB / 2))
      for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate)
      await Promise.all([first, write(heap, path, `fresh ${turns}`)])
      expect(textOf(path).includes(`fresh ${turns}`)).toBe(true)
    }
    expect([namesIn(folder), openIn(folder)]).toEqual([['file', 'link'], []])
  })

  test.runIf(isRoot)("as root, keeps another user's file theirs", async () => {
    const { path } = oldFile(0o600)
    fs.chownSync(path, OWNER, GROUP)
    await write(heap, path, 'fresh')
    expect([accessOf(path), textOf(path)]).toEqual([
      { uid: OWNER, gid: GROUP, mode: 0o600 },
      expect.stringMatching('fresh'),
    ])
  })

  test('as an ordinary user, refuses a read-only file', () => {
    const { folder, path } = oldFile(0o444)
    if (isRoot) [folder, path].forEach((owned) => fs.chownSync(owned, OWNER, OWNER))
    expect(run(write, `${becoming(OWNER)} await write(path)`, path)).toBe(
      `EACCES Cannot write ${path}: EACCES: permission denied.\n`,
    )
    expect([textOf(path), namesIn(folder)]).toEqual(['old', ['file']])
  })

  test.runIf(isRoot)('gives no rights to a group that it has to change, and explains a closed folder', () => {
    const { folder, path } = oldFile(0o640)
    fs.chownSync(path, OWNER, STRANGER)
    fs.chmodSync(folder, 0o755)
    expect(run(write, `${becoming(OWNER)} await write(path)`, path)).toMatch(/^EACCES .* folder must be writable/)
    fs.chownSync(folder, OWNER, OWNER)
    expect(run(write, `${becoming(OWNER)} await write(path)`, path)).toBe('')
    expect(accessOf(path)).toEqual({ uid: OWNER, gid: OWNER, mode: 0o600 })
  })

  test('writes the target of a link, whether or not it exists, and keeps its mode', async () => {
    const folder = folderWith({ 'real/deep/other': '' })
    const [link, target] = [join(folder, 'link'), join(folder, 'real/file')]
    fs.symlinkSync('real/deep', join(folder, 'short'))
    fs.symlinkSync('short/../file', link)
    await write(heap, link, 'first')
    expect([textOf(target), accessOf(target)]).toEqual([
      expect.stringMatching('first'),
      accessOf(join(folder, 'real/deep/other')),
    ])
    fs.chmodSync(target, 0o600)
    await write(heap, link, 'fresh')
    expect([textOf(target), accessOf(target).mode]).toEqual([expect.stringMatching('fresh'), 0o600])
    expect(fs.lstatSync(link).isSymbolicLink()).toBe(true)
  })

  test('refuses a loop of links, and a name that only a folder can have', async () => {
    const folder = folderWith({})
    fs.symlinkSync('loop', join(folder, 'loop'))
    await expect(write(heap, join(folder, 'loop'), '')).rejects.toMatchObject({ code: 'ELOOP' })
    await expect(write(heap, `${folder}/absent/`, '')).rejects.toMatchObject({ code: 'ENOENT' })
    expect(namesIn(folder)).toEqual(['loop'])
  })

  test("writes under Node's permission model", () => {
    const { folder, path } = oldFile(0o664)
    if (isRoot) fs.chownSync(path, OWNER, GROUP)
    const before = accessOf(path)
    const flags = [
      process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission',
      '--allow-addons',
      `--allow-fs-read=${join(LIBRARY, '../..')}`,
      '--allow-fs-read=/etc/alpine-release', // the addon's loader asks for it
      `--allow-fs-read=${folder}`,
      `--allow-fs-write=${folder}`,
    ]
    expect(run(write, `await write(path); await write(path + '2')`, path, { flags })).toBe('')
    expect([textOf(path), accessOf(path), namesIn(folder)]).toEqual([
      expect.stringMatching('fresh'),
      before,
      ['file', 'file2'],
    ])
  })

  test.runIf(canMount)('says to mount the folder of a file that is mounted by itself', () => {
    const { folder, path } = oldFile()
    const shell = `unshare -rm sh -c 'mount --bind "$FILE" "$FILE" && exec "$@"' sh "$@"`
    expect(run(write, 'await write(path)', path, { shell })).toMatch(/^EBUSY .*mounted by itself\. Mount its folder/)
    expect([textOf(path), namesIn(folder)]).toEqual(['old', ['file']])
  })

  test.runIf(canTrace)('makes a private file, syncs it, renames it, and syncs the folder', () => {
    const { folder, path } = oldFile(0o600)
    const shell = 'strace -f -y -o "$FILE.trace" -e trace=openat,fsync,/^rename "$@"'
    run(write, 'await write(path)', path, { shell })
    const calls = textOf(`${path}.trace`)
      .split('\n')
      .filter((line) => line.includes(folder) && /O_CREAT|fsync\(|rename\w*\(/.test(line))
    expect(calls.slice(-3)).toEqual([
      expect.stringMatching(/fsync\(.*\.tmp>/),
      expect.stringMatching(/rename/),
      expect.stringContaining(`<${folder}>`),
    ])
    expect(new Set(calls.slice(0, -3).map((line) => /O_CREAT.*, (0\d+)/.exec(line)[1]))).toEqual(new Set(['0600']))
  })

  test('removes old temporary files, and no others', async () => {
    const [old, recent] = [0, 1].map(() => `.refheap-${crypto.randomUUID()}.tmp`)
    const folder = folderWith({ [old]: '', [recent]: '', '.refheap-notes.tmp': '' })
    for (const name of [old, '.refheap-notes.tmp']) fs.utimesSync(join(folder, name), 0, 0)
    await write(heap, join(folder, 'file'), '')
    expect(namesIn(folder)).toEqual([recent, '.refheap-notes.tmp', 'file'].sort())
  })
})

describe.runIf(isPosix).each(['writeJSON', 'save'])('in the middle of %s', (name) => {
  /** Runs `action` once the temporary file exists. */
  const midway = (action) => `
    write(path, 'long '.repeat(2 ** 20))
    while (require('fs').readdirSync(require('path').dirname(path)).length < 2) await new Promise(setImmediate)
    ${action}`

  test('process.exit leaves the old file, and nothing else', () => {
    const { folder, path } = oldFile()
    run(WRITERS[name], midway('process.exit()'), path)
    expect([textOf(path), namesIn(folder)]).toEqual(['old', ['file']])
  })

  test('a kill leaves a file that the next write removes', async () => {
    const { folder, path } = oldFile()
    spawnSync(process.execPath, ['--eval', programOf(WRITERS[name], midway('process.kill(process.pid, 9)')), path])
    expect([textOf(path), namesIn(folder).length]).toEqual(['old', 2])
    await heap.writeJSON(path, 1)
    expect(namesIn(folder)).toEqual(['file'])
  })

  test.runIf(isLinux)("a worker's file stays while it lives, and goes at the first write after its end", async () => {
    const { folder, path } = oldFile()
    const stall = `require('worker_threads').parentPort.postMessage(0); for (;;);`
    const worker = new Worker(programOf(WRITERS[name], midway(stall)), { eval: true, argv: [path] })
    await once(worker, 'message')
    await heap.writeJSON(path, 1)
    const whileAlive = namesIn(folder).length
    await worker.terminate()
    await heap.writeJSON(path, 2)
    expect([whileAlive, namesIn(folder)]).toEqual([2, ['file']])
  })
})

test('a write that fails or is aborted in the queue holds up no other', async () => {
  const { folder, path } = oldFile()
  using bad = heap.from(['long '.repeat(MIB / 4), 1n])
  const controller = new AbortController()
  const writes = [
    heap.writeJSON(path, bad),
    heap.writeJSON(path, 1),
    heap.writeJSON(path, 2, { signal: controller.signal }),
  ]
  controller.abort()
  expect((await Promise.allSettled(writes)).map(({ reason }) => reason?.name)).toEqual([
    'TypeError',
    undefined,
    'AbortError',
  ])
  expect([textOf(path), namesIn(folder)]).toEqual(['1', ['file']])
})

test.runIf(isPosix)('overlapping writes to standard output come out whole, and in order', () => {
  const body = `await Promise.all([write(path, 'a'.repeat(2 ** 20)), write('/dev/fd/1', 'b')])`
  expect(run(WRITERS.writeJSON, body, '/dev/stdout') === `["${'a'.repeat(2 ** 20)}"]["b"]`).toBe(true)
})
