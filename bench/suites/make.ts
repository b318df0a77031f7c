/** `makePath` beside recursive `mkdir`. */
import * as fs from "node:fs"
import { type Outcome, race, type Suite } from "../harness.js"
import { FileTree, tuned } from "../library.js"
import { assertSizeAndRemove, jobIn } from "../trees.js"

const PEER = "Promise.all over fs.promises.mkdir"

const measure = async (root: string, pathOf: (index: number) => string, entries: number): Promise<Outcome> => {
  const paths = Array.from({ length: 2000 }, (_, index) => `${root}/${pathOf(index)}`)
  const around = { before: () => fs.mkdirSync(root), after: () => assertSizeAndRemove(root, entries + 1) }
  const medians = await race(
    [
      { name: "makePath", ...around, run: () => tuned(FileTree.makePath(paths)) },
      {
        name: PEER,
        ...around,
        run: () => Promise.all(paths.map((path) => fs.promises.mkdir(path, { recursive: true })))
      }
    ],
    { rounds: 9, warmUps: 4 }
  )
  return {
    medians,
    checks: [{ label: "speed over the peer", value: medians[PEER] / medians.makePath, unit: "x", atLeast: 1 }]
  }
}

/** Paths with parents in common, and with none. */
export const suite: Suite = async function* () {
  const shared = (index: number): string => `a${index % 10}/b${index % 100}/c${index % 500}/d${index}`
  yield* jobIn("tmpfs", "Make 2,000 four-level paths that share parents", (scratch) =>
    measure(`${scratch}/tree`, shared, 2610)
  )
  yield* jobIn("tmpfs", "Make 2,000 four-level paths that share none", (scratch) =>
    measure(`${scratch}/tree`, (index) => `a${index}/b/c/d`, 8000)
  )
}
