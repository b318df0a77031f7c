/** Copying one file or link, with the look at both ends. */
import type { BriefTask } from "../../drivers/driver.js"
import { type Failure, failureOf, isFailure } from "../../system/failure.js"
import { failureIn } from "../../system/pins.js"
import type { Program } from "../../system/program.js"
import { syncFileAt, syncNames } from "../durable/entries.js"
import { type Ends, inspectEnds } from "./ends.js"
import {
  copyLeaf,
  copyOver,
  isCopyable,
  LARGEST_IN_PLACE,
  type LeafOutcome,
  type LeafSettings,
  uncopyable
} from "./leaf.js"

/** Copies a source that has passed the guards. */
export function* copySingle(settings: LeafSettings, { source, old }: Ends, to: string): Program<LeafOutcome> {
  const { style, existing, syncing } = settings
  const { type } = source.status
  if (!isCopyable(type)) return uncopyable(source.path, type)
  const leaf = { type, from: source, to: { path: to, address: to } }
  const replaces = old !== undefined && existing === "replace"
  const outcome = yield* replaces ? copyOver(settings, leaf, source.status, old) : copyLeaf(settings, leaf)
  if (syncing === "no" || isFailure(outcome)) return outcome
  const unsynced = type === "File" && !replaces ? yield* failureIn(to, syncFileAt(to, syncing)) : undefined
  return unsynced ?? (yield* syncNames(style, [to], syncing)) ?? outcome
}

/** One call of `copyFile`. */
export interface SingleCopy {
  readonly from: string
  readonly to: string
  readonly settings: LeafSettings
}

/** Checks both ends, and copies a small file. For a large one, whose copy can be interrupted, it only gives the ends. */
export const singleCopyTask: BriefTask<SingleCopy, Ends | Failure | undefined> = {
  name: "copy file",
  *program({ from, to, settings }) {
    const ends = yield* inspectEnds({ style: settings.style, from, to, needs: "leaf" })
    if (isFailure(ends) || ends.source.status.size > LARGEST_IN_PLACE) return ends
    const outcome = yield* copySingle(settings, ends, to)
    return isFailure(outcome) ? outcome : undefined
  },
  pathsOf: ({ from, to, settings }) => (settings.syncing === "no" ? [from, to] : undefined),
  ifLost: ({ to }, errno) => failureOf(to, errno),
  syscall: "copyfile"
}
