import { run } from 'refheap/interpreter'

export default {
  run: [
    ({ heap }) =>
      (index) =>
        run(`var o = { key${index}: () => o }; o.key${index}()`, { heap }),
    10,
  ],
}
