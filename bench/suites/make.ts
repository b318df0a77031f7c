/** `makePath` beside recursive `mkdir`. */
import * as fs from "node:fs"
import { type Figure, race, type Suite } from "../harness.js"
import { FileTree, tuned } from "../library.js"
import { assertSizeAndRemove, inScratch } from "../trees.js"

const PEER = "Promise.all over fs.promises.mkdir"

const measure = async (
  root: string,
  shape: string,
  pathOf: (index: number) => string,
  entries: number
): Promise<Figure> => {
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
    { rounds: 15, warmUps: 2 }
  )
  return {
    title: `Make 2,000 four-level paths ${shape}, tmpfs`,
    medians,
    checks: [{ label: "speed over the peer", value: medians[PEER] / medians.makePath, unit: "x", atLeast: 1 }]
  }
}

/** Paths with parents in common, and with none. */
export const suite: Suite = () =>
  inScratch("tmpfs", async function* (scratch) {
    const shared = (index: number): string => `a${index % 10}/b${index % 100}/c${index % 500}/d${index}`
    yield await measure(`${scratch}/tree`, "that share parents", shared, 2610)
    yield await measure(`${scratch}/tree`, "that share none", (index) => `a${index}/b/c/d`, 8000)
  })
