// The keys that like records or structs have. A shape is known by its keys alone, so heaps and graphs all share it, and
// with it whatever has been prepared for it.

const MOST_SHAPES = 4096

export class Shape {
  /** Whether assigning its keys to a new object would meet a member of Object.prototype, such as `__proto__`. */
  readonly hasInheritedName: boolean
  /** For transfer/to-js.ts: how often it has been copied, and its generated code by the reader's variant. */
  copies = 0
  readonly literals: unknown[] = [undefined, undefined]
  /** For json/output.ts: its keys as JSON. */
  spelling: unknown = undefined

  constructor(readonly names: readonly string[]) {
    this.hasInheritedName = names.some((name) => name in Object.prototype)
  }
}

const shapes = new Map<string, Shape>()

export function shapeWith(names: readonly string[]): Shape {
  const key = JSON.stringify(names)
  let shape = shapes.get(key)
  if (shape === undefined) {
    if (shapes.size === MOST_SHAPES) shapes.clear()
    shapes.set(key, (shape = new Shape(names)))
  }
  return shape
}

/** The shape of a decoded list of keys, which remembers it. */
export function shapeOfNames(keys: { readonly names: readonly string[]; shape: unknown }): Shape {
  return (keys.shape ??= shapeWith(keys.names)) as Shape
}
