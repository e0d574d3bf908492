import { realm } from '../runtime/realm'
import { installArray } from './array'
import { installCollections } from './collections'
import { installConsole } from './console'
import { installDate } from './date'
import { installErrors } from './error'
import { installFunction } from './function'
import { installGenerators } from './generators'
import { installJSON } from './json'
import { constants, install } from './natives'
import { installNumbers } from './numbers'
import { installObject } from './object'
import { installPromise } from './promise'
import { installReflect } from './reflect'
import { installRegExp } from './regexp'
import { installString } from './string'
import { installSymbol } from './symbol'
import { installWeakCollections } from './weak'

const INSTALLERS = [
  ...installFunction,
  installObject,
  ...installErrors,
  ...installArray,
  ...installString,
  ...installNumbers,
  installSymbol,
  installDate,
  ...installRegExp,
  ...installCollections,
  ...installWeakCollections,
  installPromise,
  ...installGenerators,
  installJSON,
  installReflect,
  installConsole,
]

export function installBuiltins(): void {
  for (const installOne of INSTALLERS) installOne()
  constants({ undefined, NaN, Infinity })(realm.global)
  install(realm.global, 'globalThis', realm.global)
}
