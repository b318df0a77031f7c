/** Reading the table of mounts. It is read anew for each call, since a volume may have been mounted a moment ago. */
import * as fs from "node:fs"
import { type Mount, MOUNT_TABLE, repeatedMounts } from "../../system/mounts.js"
import { decodeName } from "./names.js"

/** Other systems give a folder another identity when they show it twice. */
const HAS_TABLE = process.platform === "linux"

/** The driver's `mounts`, for a worker thread. */
export const mountsSync = (): ReadonlyArray<Mount> =>
  HAS_TABLE ? repeatedMounts(decodeName(fs.readFileSync(MOUNT_TABLE))) : []

type Reader = (error: unknown, mounts?: ReadonlyArray<Mount>) => void

const readers: Array<Reader> = []

/** The driver's `mounts`. Calls that start together share one reading. */
export const readMounts = (done: Reader): void => {
  if (!HAS_TABLE) return done(null, [])
  if (readers.push(done) > 1) return
  const tell = (error: unknown, table?: Buffer): void => {
    const mounts = table && repeatedMounts(decodeName(table))
    for (const reader of readers.splice(0)) reader(error, mounts)
  }
  try {
    fs.readFile(MOUNT_TABLE, tell)
  } catch (refusal) {
    tell(refusal)
  }
}
