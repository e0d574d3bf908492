// Paths, and files that are written whole or not at all.

export type { OpenFile } from './files/open-file'
export { codeOf, fileError, pathOf, withFile } from './files/paths'
export { withScratchFile } from './files/temporaries'
export { writeWholeFile, writeWholeFileSync } from './files/write'
