// What is measured, at what size, against what, and to what target: each file in rows/ has one subject's rows.

import { readdirSync } from 'node:fs'

const FOLDER = new URL('rows/', import.meta.url)
const subjects = await Promise.all(readdirSync(FOLDER).map((name) => import(new URL(name, FOLDER))))

/** Every row, with its sizes multiplied by `scale`. */
export function allRows(scale) {
  const scaled = {
    size: (full) => Math.max(1, Math.round(full * scale)),
    depth: (full) => Math.max(4, full + Math.round(Math.log2(scale))),
  }
  return subjects.flatMap(({ rows }) => [...rows(scaled)])
}
