/** Listing a directory, made of `FileSystem` methods. */
import * as Effect from "effect/Effect"
import { catchAll, linkAwareMethodsOf, merge } from "../../effect/index.js"
import { type Errno, failedWith } from "../../errors/errno.js"
import { childOf } from "../../path/spelling.js"
import { type Entry, type Listing, pack } from "../listing.js"
import { as, isLink, type Portable } from "./reading.js"

/** Whether a name may be what is left of bytes that are not UTF-8. */
export const looksMangled = (name: string): boolean => name.includes("\uFFFD")

const untyped = (name: string): Entry => ({ name, type: "Unknown" })

const readEntries = ({ fs, style }: Portable, path: string): Effect.Effect<ReadonlyArray<Entry>, Errno> => {
  const byName = Effect.suspend(() => Effect.map(as("scandir", fs.readDirectory(path)), (names) => names.map(untyped)))
  const methods = linkAwareMethodsOf(fs)
  if (methods === undefined) return byName
  const typed = Effect.map(as("scandir", methods.readDirectoryEntries(path)), (entries) =>
    // Windows may list a junction as a directory, and a directory of a cloud drive as a link.
    style === "win32" ? entries.map((entry) => (entry.type === "File" ? entry : untyped(entry.name))) : entries
  )
  // Where the filesystem gives no types, Node asks `lstat` for each, and one entry that has gone fails them all.
  return catchAll(typed, (errno) => (failedWith(errno, "ENOENT") ? byName : Effect.fail(errno)))
}

/** A mangled name that leads nowhere, or to an entry already listed, is `Unnameable`. */
const markUnnameable = (
  portable: Portable,
  path: string,
  entries: ReadonlyArray<Entry>
): Effect.Effect<Array<Entry>> => {
  const seen = new Set<string>()
  return Effect.forEach(entries, (entry): Effect.Effect<Entry> => {
    const { name } = entry
    if (!looksMangled(name)) return Effect.succeed(entry)
    if (seen.has(name)) return Effect.succeed({ name, type: "Unnameable" })
    seen.add(name)
    return Effect.map(merge(isLink(portable, childOf(portable.style, path, name))), (outcome) => ({
      name,
      type: failedWith(outcome, "ENOENT", "ENAMETOOLONG") ? "Unnameable" : "Unknown"
    }))
  })
}

/** `scandir`. It gives types where the service does. */
export const scandir = (portable: Portable, path: string): Effect.Effect<Listing, Errno> =>
  Effect.flatMap(readEntries(portable, path), (entries) =>
    entries.some(({ name }) => looksMangled(name))
      ? Effect.map(markUnnameable(portable, path, entries), pack)
      : Effect.succeed(pack(entries))
  )
