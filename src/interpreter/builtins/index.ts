import { realm } from '../runtime/realm'
import { installArray } from './array'
import { installConsole } from './console'
import { installErrors } from './error'
import { installFunction } from './function'
import { installJSON } from './json'
import { install, installConstants } from './natives'
import { installNumbers } from './numbers'
import { installObject } from './object'
import { installString } from './string'

export function installBuiltins(print: (line: string) => void): void {
  installFunction()
  installObject()
  installErrors()
  installArray()
  installString()
  installNumbers()
  installJSON()
  installConsole(print)
  installConstants(realm.global, { undefined, NaN, Infinity })
  install(realm.global, 'globalThis', realm.global)
}
