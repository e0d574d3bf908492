const MAP_CAPACITY = 2 ** 23

/** A map that only grows, and past the 2^24 entries at which a Map stops. */
export class BigMap<K, V> {
  private readonly maps = [new Map<K, V>()]

  get(key: K): V | undefined {
    for (const map of this.maps) {
      const value = map.get(key)
      if (value !== undefined) return value
    }
    return undefined
  }

  add(key: K, value: V): void {
    if (this.maps[0].size === MAP_CAPACITY) this.maps.unshift(new Map())
    this.maps[0].set(key, value)
  }
}
