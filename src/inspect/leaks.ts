import type { Leak } from '../types'
import type { Store } from '../values/store'
import { eachHeld } from './edges'
import { recorderOf } from './recorder'
import type { Site } from './sites'

/** The unreleased roots, by type and site, the commonest first. */
export function leaks(store: Store): Leak[] {
  const recorder = recorderOf(store)
  const rowsByType = new Map<string, Map<Site | undefined, Leak>>()
  eachHeld(store, 'root', (address, place) => {
    const type = store.kindAt(address).name
    const site = recorder?.siteOfRoot(place)
    let rows = rowsByType.get(type)
    if (rows === undefined) rowsByType.set(type, (rows = new Map<Site | undefined, Leak>()))
    const row = rows.get(site)
    if (row !== undefined) row.count++
    else rows.set(site, site === undefined ? { type, count: 1 } : { type, count: 1, site })
  })
  return [...rowsByType.values()].flatMap((rows) => [...rows.values()]).sort((a, b) => b.count - a.count)
}
