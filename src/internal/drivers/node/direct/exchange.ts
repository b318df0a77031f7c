/** The exchange of two names, by renameat2(2). */
import { getSystemErrorName } from "node:util"
import { Errno } from "../../../system/errno.js"
import { loadLibc } from "./libc.js"
import { PathArgument } from "./path.js"

const RENAME_EXCHANGE = 2

let names: readonly [PathArgument, PathArgument] | undefined

/** The call `exchange`. It stops this thread until it is answered. */
export const exchange = (a: string, b: string): void | Errno => {
  const libc = loadLibc()
  if (libc?.renameat2 === undefined) return new Errno("rename", "ENOSYS")
  const [first, second] = (names ??= [new PathArgument(libc), new PathArgument(libc)])
  if (!first.set(a) || !second.set(b)) return new Errno("rename", "ENOSYS")
  if (libc.renameat2(first.directory, first.name, second.directory, second.name, RENAME_EXCHANGE) === 0)
    return undefined
  return new Errno("rename", getSystemErrorName(-Math.max(1, libc.errno())))
}
