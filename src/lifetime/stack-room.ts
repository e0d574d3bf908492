/** A function that overflows the stack unless it has room for that many arguments. */
function probe(slots: number): () => void {
  const args = new Array<undefined>(slots).fill(undefined)
  return () => void Reflect.apply(Boolean, undefined, args)
}

/** Overflows now, before a step that must not be cut short. Even a loop with no call can overflow, if V8 pauses in it. */
export const assertStackRoom = probe(256)
/** The same, before matching a pattern: V8 may first compile it, and an overflow in that ends the process. */
export const assertPatternRoom = probe(2048)
/** The same, before a finalizer, which gets only one chance to run. */
export const assertFinalizerRoom = probe(6 * 1024)
