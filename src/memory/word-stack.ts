/** A stack of 32-bit integers, which costs V8's collector nothing however tall it grows. */
export class WordStack {
  words = new Int32Array(16)
  top = 0

  push(word: number): void {
    if (this.top === this.words.length) this.grow()
    this.words[this.top++] = word
  }

  pop(): number {
    return this.words[--this.top]
  }

  private grow(): void {
    const words = new Int32Array(2 * this.top)
    words.set(this.words)
    this.words = words
  }
}
