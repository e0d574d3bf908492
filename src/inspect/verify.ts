import { RefheapError } from '../errors'
import { addon } from '../memory/addon'
import { Contents, type Storage } from '../kinds/buffer/storage'
import type { Store } from '../values/store'

/** Buffer storage is counted in JavaScript, where the addon cannot see it. */
function verifyStorage({ arena, watches }: Store): void {
  const sharers = new Map<Storage, number>()
  for (const payload of watches.payloads.values()) {
    if (payload instanceof Contents && payload.storage.sharers > 0) {
      sharers.set(payload.storage, (sharers.get(payload.storage) ?? 0) + 1)
    }
  }
  let bytes = 0
  for (const [storage, found] of sharers) {
    if (storage.sharers !== found) throw new Error(`buffer storage counts ${storage.sharers} sharers, but has ${found}`)
    bytes += storage.bytes
  }
  if (bytes !== arena.totals().externalBytes) throw new Error('the total of buffer bytes is wrong')
}

export function verify(store: Store): void {
  const tops = Int32Array.from(store.scopes.tops())
  const roots = Int32Array.from([...store.roots.addresses, ...store.valueStacks.held()])
  try {
    addon.verify(store.arena.core, roots, tops)
    verifyStorage(store)
  } catch (cause) {
    const message = `The heap is corrupt: ${(cause as Error).message}. This is a fault in refheap; please report it.`
    throw new RefheapError('ERR_HEAP_CORRUPT', message, { cause })
  }
}
