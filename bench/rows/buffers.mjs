import { MiB, row, sides } from '../harness/rows.mjs'
import { count } from '../harness/table.mjs'

export function* rows({ size }) {
  const many = count(size(100e6))
  for (const [operation, title, length, passes, label, atMost] of [
    ['sum', `Sum ${many} elements inside \`read\``, size(100e6), 5, 'Int32Array', 1.1],
    ['fill', `Fill ${many} elements inside \`write\``, size(100e6), 5, 'Int32Array', 1.1],
    ['get', '`get` on a unique buffer', 1e6, size(200), 'Int32Array', 3],
    ['set', '`set` on a unique buffer', 1e6, size(200), 'Int32Array', 3],
    ['push', '`push` on a unique buffer', 1e6, size(30), 'Array', 3],
  ]) {
    const [ours, peer] = sides('buffer-access', { operation, length, passes }, label)
    yield row(`buffer-${operation}`, title, ours, { metric: 'each', label: 'time an element', peer, atMost })
  }

  const [ours, peer] = sides('buffer-churn', { buffers: size(100) }, 'Buffer.alloc')
  yield row(
    'buffer-churn',
    `Make, fill and drop ${size(100)} buffers of 32 MiB, synchronously`,
    ours,
    { metric: 'growth', peer, under: 100 * MiB },
    { metric: 'time', peer },
  )
}
