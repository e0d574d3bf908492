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

const PAGE_WORDS = 2 ** 16

/**
 * The same for work that runs in slices. Once it is tall it grows by pages, because copying all of it would be a pause.
 */
export class PagedStack {
  private page = new WordStack()
  private spare: WordStack | undefined = undefined
  private readonly fullPages: WordStack[] = []

  get height(): number {
    return this.fullPages.length * PAGE_WORDS + this.page.top
  }

  push(word: number): void {
    if (this.page.top === PAGE_WORDS) this.goUp()
    this.page.push(word)
  }

  pop(): number {
    if (this.page.top === 0) this.goDown()
    return this.page.pop()
  }

  private goUp(): void {
    this.fullPages.push(this.page)
    this.page = this.spare ?? new WordStack()
    this.spare = undefined
  }

  private goDown(): void {
    this.spare = this.page
    this.page = this.fullPages.pop() as WordStack
  }
}
