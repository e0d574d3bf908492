const PROBE = new Array<undefined>(256).fill(undefined)

/** Overflows now, before a step that must not be cut short. Even a loop with no call can overflow, if V8 pauses in it. */
export function assertStackRoom(): void {
  Reflect.apply(Boolean, undefined, PROBE)
}
