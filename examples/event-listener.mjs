// A listener that keeps what it captures alive for as long as it is subscribed, and no longer.

import { EventEmitter } from 'node:events'

import { Heap } from 'refheap'

const heap = new Heap()
const Ball = heap.struct('Ball', { position: 'f64', speed: 'f64' })

/** Subscribes a closure, and returns the function that ends the subscription. */
function subscribe(emitter, event, closure) {
  const listener = heap.retain(closure) // a root, which outlives the scope that made the closure
  emitter.on(event, listener)
  return () => {
    emitter.off(event, listener)
    heap.release(listener)
  }
}

const clock = new EventEmitter()

const unsubscribe = heap.scope(() => {
  const ball = Ball.create({ speed: 3 })
  heap.onFree(ball, () => console.log('the ball is freed'))

  // The body is handed its captures, and each call runs in a scope of its own.
  const move = heap.closure({ ball }, ({ ball }, seconds) => {
    ball.position += ball.speed * seconds
    console.log(`the ball is at ${ball.position}`)
  })
  return subscribe(clock, 'tick', move)
})

// The scope has ended, and only the listener holds the ball.
clock.emit('tick', 1)
clock.emit('tick', 0.5)
unsubscribe()
clock.emit('tick', 1)
console.log(`objects left: ${heap.stats().objects}`)
