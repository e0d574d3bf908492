// Compiled code is the host's, and lasts as long as the heap has a function that was made from its source.

import type { HeapList } from 'refheap'
import type { FlatClosure } from 'refheap/env'

import { type Code, NATIVE_CODE } from '../runtime/code'
import { demandDeepStack } from '../runtime/meter'
import { realm } from '../runtime/realm'
import type { Name, NamedKey } from '../runtime/shapes'
import type { Obj, Val } from '../runtime/values'
import { type Script, type Source, Sources } from '../sources'

interface Remains {
  readonly source: Source
  readonly codes: number[]
}

/** Makes a source's finalizer. The heap keeps all that a finalizer refers to from V8, so it must refer to nothing else. */
function mourner(dead: Remains[], remains: Remains): () => void {
  return () => void dead.push(remains)
}

/** What a context has compiled. */
export class Library {
  readonly sources = new Sources()
  private readonly dead: Remains[] = []
  private readonly freeCodes: number[] = []

  /** `importModule` is what `import()` does. */
  constructor(readonly importModule: (specifier: Val, from: string) => Obj) {}

  /** Dead sources are removed only here, so that an exception can still be located after it has freed its source. */
  open(script: Script): Compilation {
    demandDeepStack()
    for (const { source, codes } of this.dead.splice(0)) {
      this.sources.remove(source)
      for (const code of codes) {
        realm.codes[code] = NATIVE_CODE[0]
        this.freeCodes.push(code)
      }
    }
    const compilation = new Compilation(this, this.sources.add(script))
    realm.heap.onFree(compilation.keeper, mourner(this.dead, { source: compilation.source, codes: compilation.codes }))
    return compilation
  }

  add(code: Code): number {
    const place = this.freeCodes.pop() ?? realm.codes.length
    realm.codes[place] = code
    return place
  }
}

/** The compiling of one source. It is made in a heap scope, which holds its keeper. */
export class Compilation {
  /** Every function of the source holds the keeper, as its closure or as that closure's code. */
  readonly keeper: FlatClosure
  /** The objects that belong to the source itself: the strings of its tagged templates. */
  readonly constants: HeapList<Obj> = realm.heap.list<Obj>()
  readonly codes: number[] = []
  private readonly names = new Map<NamedKey, Name>()

  constructor(
    readonly library: Library,
    readonly source: Source,
  ) {
    this.keeper = realm.closures.create(this.constants)
  }

  /** Returns the number by which functions refer to the code. */
  register(code: Code): number {
    return (this.codes[this.codes.length] = this.library.add(code))
  }

  name(key: NamedKey): Name {
    let name = this.names.get(key)
    if (name === undefined) this.names.set(key, (name = realm.name(key)))
    return name
  }
}
