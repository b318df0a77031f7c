/** Node's recursive `cp`, `mkdir` and `readdir`, on a volume. */
import { copy, type Copying } from "../../../service/copy.js"
import { makeDirectories, readTree } from "../../../service/directories.js"
import { given, runSync } from "../../../system/program.js"
import { makeCalls } from "../calls.js"
import type { Volume } from "../volume.js"
import { copyFile } from "./files.js"

type CopyOptions = Pick<Copying, "overwrite" | "preserveTimestamps" | "keepLinks">

/** The three methods. Each throws its failure. */
export interface RecursiveMethods {
  readonly copy: (from: string, to: string, options: CopyOptions) => void
  readonly makeDirectories: (path: string, mode: number) => void
  readonly readTree: (path: string) => Array<string>
}

/** The recursive methods of a volume. */
export const recursiveMethods = (volume: Volume): RecursiveMethods => {
  const { syntax } = volume
  const calls = makeCalls(volume)
  // Node's own, which an injected fault meets in other calls than the driver's.
  const nodeCopyFile: Copying["copyFile"] = (from, to) => given(copyFile(volume, from, to))
  return {
    copy: (from, to, { overwrite, preserveTimestamps, keepLinks }) => {
      const cwd = volume.resolveText(".")
      runSync(calls, copy({ overwrite, preserveTimestamps, keepLinks, syntax, cwd, copyFile: nodeCopyFile }, from, to))
    },
    makeDirectories: (path, mode) => runSync(calls, makeDirectories(syntax, path, mode)),
    readTree: (path) => runSync(calls, readTree(syntax, path))
  }
}
