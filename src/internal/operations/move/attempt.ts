/** Checking a move and renaming, in one program. That is the whole of most moves. */
import type { BriefTask } from "../../drivers/driver.js"
import { directoryOf, type Style } from "../../path/spelling.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf, isFailure } from "../../system/failure.js"
import { call, type Program } from "../../system/program.js"
import { renameToFree } from "../../system/scratch.js"
import type { Syncing } from "../durable/entries.js"
import { type MovePlan, planMove, refuseShared } from "./plan.js"
import { durably, type Renamed, renameOver, respell } from "./rename.js"

/** A rename is one call on two paths, and its errno does not say which was at fault. */
function* blame(style: Style, from: string, to: string, errno: Errno): Program<Failure> {
  const isDestination =
    failedWith(errno, "EEXIST", "EISDIR", "ENOTDIR") || (yield* call("access", directoryOf(style, to))) instanceof Errno
  const failure = failureOf(isDestination ? to : from, errno)
  if (isDestination || failure.reason !== "Busy") return failure
  const { code, diagnosis } = errno
  const condition = diagnosis ? diagnosis.condition : `busy${code === "EBUSY" ? ", and may be a mount point" : ""}`
  return condition === undefined ? failure : { ...failure, description: `it or "${to}" is ${condition}` }
}

/** What to rename. */
export interface Renaming {
  readonly style: Style
  readonly from: string
  readonly to: string
  readonly overwrite: boolean
  readonly syncing: Syncing
}

/** A plan, and what its rename gave. The only failure is that of a replaced directory which cannot be renamed. */
export interface RenameAttempt {
  readonly plan: MovePlan
  readonly outcome: Exclude<Renamed, Errno> | "acrossDevices"
}

function* attempt({ style, from, to, overwrite, syncing }: Renaming): Program<RenameAttempt | Failure> {
  const plan = yield* planMove(style, from, to, overwrite)
  if (isFailure(plan)) return plan
  const { source, destination, replaced, isRespelling } = plan
  const isDirectory = source.status.type === "Directory"
  const rename = isRespelling
    ? respell(style, source, destination.address)
    : overwrite
      ? renameOver(style, source.address, destination, isDirectory)
      : renameToFree(source.address, destination.address, isDirectory)
  const names = { from: source.address, to: destination, isReversible: isDirectory || replaced === undefined }
  const outcome = yield* durably(style, names, syncing, rename)
  if (!(outcome instanceof Errno)) return isFailure(outcome) && outcome.code !== "EXDEV" ? outcome : { plan, outcome }
  // To copy an entry onto its other spelling would be to copy it onto itself.
  const goesOn = !isRespelling && failedWith(outcome, "EXDEV", "ENOENT")
  // Neither a copy nor a missing parent may be made in the source, which a second mount can show at the destination.
  const refused = goesOn ? yield* refuseShared(style, source, to) : undefined
  if (refused !== undefined) return refused
  return goesOn && outcome.code === "EXDEV"
    ? { plan, outcome: "acrossDevices" }
    : yield* blame(style, from, to, outcome)
}

/** Checks a move, and renames. */
export const moveTask: BriefTask<Renaming, RenameAttempt | Failure> = {
  name: "move",
  program: attempt,
  pathsOf: ({ from, to, syncing }) => (syncing === "no" ? [from, to] : undefined),
  ifLost: ({ from }, errno) => failureOf(from, errno),
  syscall: "rename"
}
