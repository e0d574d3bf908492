// Where scripts come from: the command line, standard input and `require`.

import { existsSync, realpathSync } from 'node:fs'
import { createRequire } from 'node:module'
import { extname, relative, resolve } from 'node:path'
import { buffer } from 'node:stream/consumers'

import { parse } from 'acorn'

import { readScript, readText } from './read-text'

export interface Script {
  source: string
  filename: string
  module: boolean
}

const STDIN_NAME = '<stdin>'

function parses(source: string, sourceType: 'commonjs' | 'module'): boolean {
  try {
    parse(source, { ecmaVersion: 'latest', sourceType })
    return true
  } catch {
    return false
  }
}

/** By its ending, or else, as Node decides for a file outside any package, by whether it parses only as a module. */
function isModule(filename: string, source: string): boolean {
  if (/\.[cm]js$/.test(filename)) return filename.endsWith('.mjs')
  return /(^|[;}])\s{0,99}(import|export)\b/m.test(source) && !parses(source, 'commonjs') && parses(source, 'module')
}

/** All are read before any runs, so a mistyped name costs nothing. */
export async function readScripts(files: string[]): Promise<Script[]> {
  const scripts: Script[] = []
  for (const file of files) {
    const filename = file === '-' ? STDIN_NAME : file
    const source = readScript(filename, file === '-' ? await buffer(process.stdin) : undefined)
    scripts.push({ filename, source, module: isModule(filename, source) })
  }
  return scripts
}

function notFound(specifier: string, reason: string): Error {
  return Object.assign(new Error(`Cannot find module '${specifier}'${reason}`), { code: 'MODULE_NOT_FOUND' })
}

/** Node's own resolver picks the file, so endings, folders and links work as they do there. It loads nothing. */
function locate(specifier: string, from: string): string {
  if (!/^\.\.?([\\/]|$)/.test(specifier)) {
    throw notFound(specifier, ': require takes only a relative path, which starts with ./ or ../')
  }
  try {
    return createRequire(existsSync(from) ? realpathSync(from) : resolve(from)).resolve(specifier)
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'MODULE_NOT_FOUND') throw notFound(specifier, ` from ${from}`)
    throw error
  }
}

function jsonAsModule(filename: string): string {
  const text = readText(filename)
  try {
    JSON.parse(text)
  } catch (error) {
    throw new SyntaxError(`${filename}: ${(error as Error).message}`, { cause: error })
  }
  return `module.exports = JSON.parse(${JSON.stringify(text)})`
}

/** The interpreter's `load`. A file has one name however it is reached, and is read once. */
export function moduleLoader(loaded: Map<string, Script>): (specifier: string, from: string) => Script {
  return (specifier, from) => {
    const filename = relative('.', locate(specifier, from))
    let script = loaded.get(filename)
    if (script === undefined) {
      const source = extname(filename) === '.json' ? jsonAsModule(filename) : readScript(filename)
      script = { filename, source, module: isModule(filename, source) }
      loaded.set(filename, script)
    }
    return script
  }
}
