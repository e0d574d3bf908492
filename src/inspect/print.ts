import { isAlive } from '../lifetime/counts'
import { ADDRESS, BIRTH, KIND, type Ref } from '../lifetime/handle'
import type { Store } from '../values/store'

export function print(store: Store, handle: Ref): unknown {
  return `[${handle[KIND].name}${isAlive(store.mem, handle[ADDRESS], handle[BIRTH]) ? '' : ' (freed)'}]`
}
