/** The part in a traversal that adds up a tree. A step gives three numbers, whatever it has seen. */
import { list } from "../../engine/directories.js"
import type { Candidate } from "../../engine/selection/candidate.js"
import type { Level, Plan, Step, Visitor } from "../../engine/visitor.js"
import { headOf } from "../../path/spelling.js"
import { Errno } from "../../system/errno.js"
import { type Listing, unpack } from "../../system/listing.js"
import { call, each, given, type Program } from "../../system/program.js"
import { reader, type Reading } from "../reader.js"
import { ownBytes } from "../trim/survey.js"
import { isReported } from "../walk/rules.js"

/** The types of a sum. */
export type Sum = Reading<Plan, { files: number; directories: number; bytes: number }>

const giveUp = (step: Step<Sum>, parent: Level<Sum>, name: string, errno: Errno): void => {
  if (isReported(errno, parent.frame.depth + 1)) step.failAt(parent, name, errno)
}

/** Only a regular file has bytes, so only that is inspected, unless the selection has done so already. */
function* visit(step: Step<Sum>, level: Level<Sum>, entries: ReadonlyArray<Candidate>): Program<void> {
  const { output } = step.tally
  const head = headOf(step.plan.style, level.frame.source.address)
  const addresses: Array<[string]> = []
  for (const { name, type, status } of entries) {
    if (type === "Unnameable") step.failUnnameable(level, name, "lstat")
    else if (type === "File" && status === undefined) addresses.push([head + name])
    else {
      output.files++
      output.bytes += status === undefined ? 0 : ownBytes(status)
    }
  }
  let index = 0
  for (const status of yield* each("lstat", addresses, step.plan.width)) {
    if (status instanceof Errno) giveUp(step, level, addresses[index]?.[0].slice(head.length) ?? "", status)
    else {
      output.files++
      output.bytes += ownBytes(status)
    }
    index++
  }
}

function* visitListed(step: Step<Sum>, level: Level<Sum>, entries: Listing, count: number): Program<void> {
  const bytes = yield* call("sumSizes", level.frame.source.address, entries)
  if (typeof bytes !== "number") return yield* visit(step, level, unpack(entries))
  step.tally.output.files += count
  step.tally.output.bytes += bytes
}

/** A sum, for the traversal engine. */
export const summing: Visitor<Sum> = reader({
  name: "size",
  newOutput: () => ({ files: 0, directories: 0, bytes: 0 }),
  approach: ({ tally }, parent, { unchosen }) => {
    if (parent.frame.depth >= 0 && !unchosen) tally.output.directories++
    return given(true)
  },
  list,
  giveUp: (step, parent, { name }, errno) => giveUp(step, parent, name, errno),
  visit,
  visitListed
})
