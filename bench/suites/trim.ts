/** How `trim` grows with its units, and a selective removal with its roots. */
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { type Check, type Outcome, race, type Suite } from "../harness.js"
import { FileTree, tuned } from "../library.js"
import { discard, jobIn } from "../trees.js"

const [FEW, MANY] = [10_000, 100_000]

/** A job on `count` files in `root`: how to make them, and the call, which gives how many entries it removed. */
interface Job {
  readonly pathOf: (root: string, index: number) => string
  readonly run: (root: string, count: number) => Promise<FileTree.RemoveReport>
  /** How many entries go for each file that is made. */
  readonly share: number
}

const growth = async (scratch: string, { pathOf, run, share }: Job): Promise<Outcome> => {
  const root = `${scratch}/root`
  const make = (count: number): void => {
    for (let index = 0; index < count; index++) {
      const path = pathOf(root, index)
      fs.mkdirSync(path.slice(0, path.lastIndexOf("/")), { recursive: true })
      fs.writeFileSync(path, "")
      // Long ago, and in no order.
      const time = 1e9 + ((index * 7919) % count)
      fs.utimesSync(path, time, time)
    }
  }
  const contenders = [MANY, FEW].map((count) => ({
    name: count.toLocaleString("en-US"),
    before: () => make(count),
    run: async () => assert.equal((await run(root, count)).removed, count * share),
    after: () => discard(root),
    ...(count === MANY && { rounds: 3 })
  }))
  const medians = await race(contenders, { rounds: 3, warmUps: 2 })
  const [many = NaN, few = NaN] = Object.values(medians)
  const check: Check = { label: "time for ten times as many", value: many / few, unit: "x", atMost: 13 }
  return { medians, checks: [check] }
}

const inFolderOfItsOwn = (root: string, index: number): string => `${root}/${index}/file`

/** Each job at 10,000 and at 100,000. */
export const suite: Suite = async function* () {
  yield* jobIn("tmpfs", "Trim files in one directory to half", (scratch) =>
    growth(scratch, {
      pathOf: (root, index) => `${root}/${index}`,
      run: (root, count) => tuned(FileTree.trim(root, { maxCount: count / 2 })),
      share: 0.5
    })
  )
  yield* jobIn("tmpfs", "Trim files in 256 directories to half", (scratch) =>
    growth(scratch, {
      pathOf: (root, index) => `${root}/${index % 256}/${index}`,
      run: (root, count) => tuned(FileTree.trim(root, { maxCount: count / 2, unit: "file" })),
      share: 0.5
    })
  )
  yield* jobIn("tmpfs", "Trim directories of one file to half", (scratch) =>
    growth(scratch, {
      pathOf: inFolderOfItsOwn,
      run: (root, count) => tuned(FileTree.trim(root, { maxCount: count / 2, by: "name" })),
      share: 1
    })
  )
  yield* jobIn("tmpfs", "Remove by age over a list of roots", (scratch) =>
    growth(scratch, {
      pathOf: inFolderOfItsOwn,
      run: (root, count) => {
        const roots = Array.from({ length: count }, (_, index) => `${root}/${index}`)
        return tuned(FileTree.removeTree(roots, { olderThan: "1 day" }))
      },
      share: 1
    })
  )
}
