/** The first `most` code units, or one fewer where that would part the halves of a character. */
export function cutShort(text: string, most: number): string {
  return text.slice(0, (text.codePointAt(most - 1) ?? 0) > 0xffff ? most - 1 : most)
}
