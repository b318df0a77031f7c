import { Errno } from "../errors/errno.js"
import { native } from "./anchor.js"
import { EXACT } from "./status.js"
import { step, type Steps } from "./steps.js"

// On macOS and the BSDs, `link` follows a symbolic link.
const LINK_FOLLOWS = process.platform !== "linux" && process.platform !== "win32"

/** Makes a hard link, and never to what a symbolic link leads to. */
export function* link(from: string, to: string): Steps<void> {
  if (LINK_FOLLOWS && (yield* step("lstat", native(from), EXACT)).isSymbolicLink()) throw new Errno("link", "ENOTSUP")
  yield* step("link", native(from), native(to))
}
