/** What `find` and `rsync` make of a case, in the working directory. */
import { execFileSync, spawnSync } from "node:child_process"
import * as fs from "node:fs"
import type { Case } from "./cases.js"

const env = { ...process.env, LC_ALL: "C.UTF-8" }

/** CI must have rsync. Elsewhere the comparison is skipped without it. */
export const hasRsync = process.env.CI !== undefined || spawnSync("rsync", ["--version"]).status === 0

/** The sorted paths below `root` that `find` chooses. */
export const find = (root: string, { include, exclude, unwanted, byAge }: Case) => {
  const tests = [
    ...exclude.flatMap(({ expression }) => ["-regex", `\\./${expression}`, "-prune", "-o"]),
    ...(unwanted === undefined ? [] : ["-name", unwanted, "-prune", "-o"]),
    ...(include === undefined ? [] : ["-regex", `\\./(${include.map((glob) => glob.expression).join("|")})(/.*)?`]),
    ...(byAge ? ["-mtime", "+6"] : [])
  ]
  const command = [".", "-regextype", "posix-extended", "-mindepth", "1", ...tests, "-printf", "%P\\0"]
  return execFileSync("find", command, { cwd: root, env, encoding: "utf8" }).split("\0").slice(0, -1).sort()
}

/** Runs `rsync -a --delete` with the case's exclusions, and says whether it did all of its work. */
export const rsync = ({ from, to, exclude, unwanted }: Case) => {
  const patterns = [...exclude.map((glob) => glob.rsync), ...(unwanted === undefined ? [] : [unwanted])]
  const options = ["-a", "--delete", ...patterns.map((pattern) => `--exclude=${pattern}`)]
  const { status, stderr } = spawnSync("rsync", [...options, `${from}/`, to], { env, encoding: "utf8" })
  // 23: a directory that holds something excluded stands where the source has a file.
  if (status !== 0 && status !== 23) throw new Error(`rsync gave ${status}: ${stderr}`)
  return status === 0
}

/** A tree on the disk, in the form of `contents`. */
export const readTree = (root: string): Record<string, string> =>
  Object.fromEntries(
    fs.readdirSync(root, { withFileTypes: true }).flatMap((entry) => {
      const path = `${root}/${entry.name}`
      if (entry.isSymbolicLink()) return [[entry.name, `-> ${fs.readlinkSync(path)}`]]
      if (entry.isFile()) return [[entry.name, fs.readFileSync(path, "utf8")]]
      return [
        [entry.name, "/"],
        ...Object.entries(readTree(path)).map(([key, value]) => [`${entry.name}/${key}`, value])
      ]
    })
  )
