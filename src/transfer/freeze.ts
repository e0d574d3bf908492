// `freeze` and `freezeAsync`, which take the same steps: at once, or in turns while a snapshot holds the graph still.

import { Writer } from '../frozen/writer'
import { preserveLentBuffers } from '../kinds/buffer/buffer'
import type { Snapshot } from '../lifetime/snapshots'
import { atOnce, type Work, type Turns } from '../lifetime/turns'
import { TAG_OBJECT, WORDS } from '../memory/layout'
import type { Store } from '../values/store'
import { pushAgain } from './builder'
import { Freezer } from './freezer'

const SETTLED = Promise.resolve()
const WORDS_LET_GO_TOGETHER = 64

/** No object doubles by being frozen. So a graph passes this size only if it has copies that share storage. */
function writerFor({ mem, arena }: Store): Writer {
  return new Writer(2 * mem[WORDS] + Math.ceil(arena.totals().externalBytes / 4))
}

/** One pass is enough, unless the writer ran out of room and only measured the rest. */
function* write(store: Store, root: number, writer: Writer, snapshot?: Snapshot): Work {
  do yield* new Freezer(store, root, writer, snapshot).steps()
  while (writer.startsAgain())
}

/** A block on which no graph is open yet. */
export function freeze(store: Store, root: number): SharedArrayBuffer {
  const writer = writerFor(store)
  try {
    atOnce(write(store, root, writer))
    return atOnce(writer.finish())
  } finally {
    writer.close()
  }
}

/** Drops the copies and the root, and frees what only they held, in turns. A stop does not cut it short. */
async function letGo(store: Store, snapshot: Snapshot, turns: Turns): Promise<void> {
  const { snapshots, pacer } = store
  const { held } = snapshot
  snapshot.isWalking = false
  while (snapshots.pending.includes(snapshot) && held.top > 0) {
    held.dropTo(Math.max(0, held.top - WORDS_LET_GO_TOGETHER))
    pacer.settle()
    if (turns.isOver) await turns.pause()
  }
  snapshots.end(snapshot)
  await pacer.freeInTurns(turns)
}

/** The same block, of the graph as it is at this call. */
export async function freezeInTurns(store: Store, root: number, turns: Turns): Promise<SharedArrayBuffer> {
  const writer = writerFor(store)
  try {
    await store.valueStacks.until(async (held) => {
      pushAgain(store, held, root, TAG_OBJECT)
      const snapshot = store.snapshots.begin(held, turns)
      try {
        preserveLentBuffers(store)
        await turns.take(write(store, root, writer, snapshot))
      } finally {
        await SETTLED // which empties the stack, in case that has overflowed
        await letGo(store, snapshot, turns)
      }
    })
    return await turns.take(writer.finish())
  } finally {
    writer.close()
  }
}
