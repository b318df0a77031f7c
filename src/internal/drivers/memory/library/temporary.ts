/** Temporary directories and files. Their names count up, so that a test gives the same snapshot on every run. */
import { ErrnoError, outcomeOf } from "../../../service/errors.js"
import { onPath } from "../gate.js"
import { entryOf } from "../resolver.js"
import { flagsOf, open } from "../syscalls/descriptors.js"
import { mkdir } from "../syscalls/entries.js"
import type { Volume } from "../volume.js"

const nextName = (volume: Volume, length: number): string => String(++volume.temporaries).padStart(length, "0")

/** What the path of a temporary directory starts with. The placeholder keeps a last separator from being tidied away. */
export const tempStem = ({ syntax }: Volume, parent: string, prefix: string): string =>
  syntax.join(parent, `${prefix}X`).slice(0, -1)

/** Makes a directory of mode 0o700 under a new name. */
export const makeTempDirectory = (volume: Volume, stem: string): string => {
  let path: string
  do path = stem + nextName(volume, 6)
  while (!(outcomeOf(() => entryOf(volume, path, false)) instanceof ErrnoError))
  onPath(volume, { syscall: "mkdtemp", path }, () => mkdir(volume, path, 0o700))
  return path
}

/** Makes an empty file in a temporary directory. */
export const makeTempFile = (volume: Volume, directory: string, suffix: string): string => {
  const path = volume.syntax.join(directory, nextName(volume, 12) + suffix)
  open(volume, path, flagsOf("w+")).close()
  return path
}
