import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { onTestFinished } from 'vitest'

/** A folder that holds these files until the test ends. */
export function folderWith(files) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'refheap-')))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  return folder
}

export function runNode(args, options) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    encoding: 'utf8',
    timeout: 60_000,
    ...options,
  })
  return { status, stdout, stderr }
}

/** One text, in each form that must read as the clean one does. */
export function savedForms(text) {
  const utf16 = (content) => Buffer.from(content, 'utf16le')
  return {
    clean: text,
    marked: `\uFEFF${text}`,
    crlf: text.replaceAll('\n', '\r\n'),
    'little-marked': utf16(`\uFEFF${text}`),
    'big-marked': utf16(`\uFEFF${text}`).swap16(),
    little: utf16(text),
    big: utf16(text).swap16(),
  }
}
