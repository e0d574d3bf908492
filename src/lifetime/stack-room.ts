const PROBE = new Array<undefined>(256).fill(undefined)

const PATTERN_PROBE = new Array<undefined>(2048).fill(undefined)

/** Overflows now, before a step that must not be cut short. Even a loop with no call can overflow, if V8 pauses in it. */
export function assertStackRoom(): void {
  Reflect.apply(Boolean, undefined, PROBE)
}

/** The same, before matching a pattern: V8 may first compile it, and an overflow in that ends the process. */
export function assertPatternRoom(): void {
  Reflect.apply(Boolean, undefined, PATTERN_PROBE)
}
