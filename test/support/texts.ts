/** Text that means something to JSON, to Graphviz or to HTML, or that is not well formed. */
export const AWKWARD_TEXTS = [
  'a "quoted" name"];',
  'back\\slash \\N \\',
  'two\nlines\r',
  'lone \ud800 and NUL \0',
  '<b>&amp;</b> {a|b}',
  '],"nodes":[1],"strings":[',
  'é😀\u2028\uffff',
]
