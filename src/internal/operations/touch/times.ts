/** Setting the times of files, and making those that are missing. */
import type { BriefTask } from "../../drivers/driver.js"
import type { Style } from "../../path/spelling.js"
import { syncDirectory } from "../../system/durable.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import { endOfLinks } from "../../system/links.js"
import { wasDeclined } from "../../system/modes.js"
import { all, call, type Program } from "../../system/program.js"
import { syncFileAt, type Syncing, syncNames } from "../durable/entries.js"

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
    type === "File" ? yield* syncFileAt(end, syncing) : type === "Directory" && (yield* syncDirectory(end, true))
  const failure = outcome instanceof Errno ? failureOf(path, outcome) : yield* syncNames(style, [end], syncing)
  return failure && { ...failure, path }
}

function* touchOne(settings: Settings, path: string, millis: number): Program<Failure | undefined> {
  const outcome = yield* setTimes(settings, path, millis)
  if (outcome instanceof Errno) return failureOf(path, outcome)
  return settings.syncing === "no" ? undefined : yield* sync(settings, path)
}

/** Gives the failure of each path, if it has one. */
export const touchTask: BriefTask<Touches, Array<Failure | undefined>> = {
  name: "touch",
  program: ({ settings, paths, millis }) =>
    all(
      paths.map((path) => touchOne(settings, path, millis)),
      settings.width
    ),
  pathsOf: ({ settings, paths }) => (settings.syncing === "no" ? paths : undefined),
  ifLost: ({ paths }, errno) => paths.map((path) => failureOf(path, errno)),
  syscall: "utime"
}
