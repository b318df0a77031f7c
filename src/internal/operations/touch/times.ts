/** Setting the times of files, and making those that are missing. */
import type { BriefTask } from "../../drivers/driver.js"
import type { Style } from "../../path/spelling.js"
import { syncDirectory, syncFileAt, type Syncing, syncNames } from "../../system/durable.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import { endOfLinks } from "../../system/links.js"
import { wasDeclined } from "../../system/modes.js"
import { all, call, type Program } from "../../system/program.js"
import { type Made, makeWanted, type Making, MOST_RETRIES, parentsOf } from "../make/directories.js"

interface Settings {
  readonly style: Style
  readonly mode: number
  readonly width: number
  readonly isTimeAsked: boolean
  readonly syncing: Syncing
}

/** Some files to touch. */
export interface Touches {
  readonly settings: Settings
  readonly paths: ReadonlyArray<string>
  readonly millis: number
  /** How to make their missing parents, if those are to be made. */
  readonly parents: Omit<Making, "wanted"> | undefined
}

/**
 * A file that exists is not opened for writing, so nothing is truncated, a FIFO cannot block, and a read-only file
 * needs no write permission. A new one is created exclusively, so the same holds for a file that arrives meanwhile.
 */
function* setTimes({ style, mode, isTimeAsked }: Settings, path: string, millis: number): Program<void | Errno> {
  const timed = yield* call("utime", path, millis, millis)
  if (!(timed instanceof Errno)) return undefined
  const isMissing = timed.code === "ENOENT"
  // A share may decline before it looks for the file.
  if (!isMissing && (isTimeAsked || !wasDeclined(timed))) return timed
  let created = yield* call("create", path, mode)
  if (failedWith(created, "EEXIST")) {
    const end = yield* endOfLinks(style, path)
    created = end instanceof Errno ? end : yield* call("create", end, mode)
  }
  if (created instanceof Errno && !isMissing) return timed
  if (created instanceof Errno && created.code !== "EEXIST") return created
  const outcome = yield* call("utime", path, millis, millis)
  // A file that has just been made has the present time already.
  return isTimeAsked || !wasDeclined(outcome) ? outcome : undefined
}

/** Syncs what a path leads to, and its name. Only a file or a directory has anything to sync. */
function* sync({ style, syncing }: Settings, path: string): Program<Failure | undefined> {
  const end = yield* endOfLinks(style, path)
  if (end instanceof Errno) return failureOf(path, end)
  const status = yield* call("lstat", end)
  const type = status instanceof Errno ? undefined : status.type
  const outcome =
    type === "File" ? yield* syncFileAt(end, syncing) : type === "Directory" && (yield* syncDirectory(end, syncing))
  const failure = outcome instanceof Errno ? failureOf(path, outcome) : yield* syncNames(style, [end], syncing)
  return failure && { ...failure, path }
}

function* touchOne(settings: Settings, path: string, millis: number): Program<Failure | undefined> {
  const outcome = yield* setTimes(settings, path, millis)
  if (outcome instanceof Errno) return failureOf(path, outcome)
  return settings.syncing === "no" ? undefined : yield* sync(settings, path)
}

/** Touches some files. What it has `created` are their parents. */
function* touchAll(touches: Touches, retries: number = MOST_RETRIES): Program<Made> {
  const { settings, paths, millis, parents } = touches
  const made = parents
    ? yield* makeWanted({ ...parents, wanted: parentsOf(settings.style, paths) })
    : { created: [], failures: [] }
  const withoutParent = new Set(made.failures.map(([path]) => path))
  const touching = paths.filter((path) => !withoutParent.has(path)).map((path) => touchOne(settings, path, millis))
  const failures = [...made.failures]
  const pruned: Array<string> = []
  for (const failure of yield* all(touching, settings.width)) {
    // A neighbour may have pruned a parent while it was still empty.
    if (failure?.code === "ENOENT" && parents && retries > 0) pruned.push(failure.path)
    else if (failure !== undefined) failures.push([failure.path, failure])
  }
  if (pruned.length === 0) return { created: made.created, failures }
  const again = yield* touchAll({ ...touches, paths: pruned }, retries - 1)
  return { created: [...made.created, ...again.created], failures: [...failures, ...again.failures] }
}

/** Makes the parents of some files, and touches them. */
export const touchTask: BriefTask<Touches, Made> = {
  name: "touch",
  program: touchAll,
  pathsOf: ({ settings, paths, parents }) => (settings.syncing === "no" && !parents?.tracked ? paths : undefined),
  ifLost: ({ paths }, errno) => ({ created: [], failures: paths.map((path) => [path, failureOf(path, errno)]) }),
  syscall: "utime"
}
