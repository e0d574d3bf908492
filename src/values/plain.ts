/** Assignment would set the prototype, or meet a frozen Object.prototype. */
export function defineData(target: object, name: string, value: unknown): void {
  if (!(name in Object.prototype)) (target as Record<string, unknown>)[name] = value
  else Object.defineProperty(target, name, { value, writable: true, enumerable: true, configurable: true })
}
