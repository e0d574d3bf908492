/** Adds a property. Assigning an inherited name would set the prototype, or fail if Object.prototype is frozen. */
export function defineData(target: object, name: string, value: unknown): void {
  if (!(name in Object.prototype)) (target as Record<string, unknown>)[name] = value
  else Object.defineProperty(target, name, { value, writable: true, enumerable: true, configurable: true })
}
