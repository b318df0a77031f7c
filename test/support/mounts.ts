/**
 * Real mounts. Each is made for one child process, in mount and process namespaces that end with it, so neither a
 * mount nor a FUSE server can be left behind. What a test wants to know of a mount, that child has to find out.
 */
import { spawnSync } from "node:child_process"
import { fileURLToPath } from "node:url"
import { isRoot } from "./user.js"

const UNSHARE = ["unshare", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
const PYTHON = "/usr/bin/python3"

/** A command, as its words. Paths are relative to the test's scratch folder. */
export type Command = Array<string>

/** A prefix for `runChild` that runs these commands first. Their words reach the shell only as arguments. */
export const withMounts = (...commands: Array<Command>): Array<string> => {
  let count = 0
  const lines = commands.map((words) => words.map(() => `"\${${++count}}"`).join(" "))
  return [...UNSHARE, "sh", "-ec", [...lines, `shift ${count}`, 'exec "$@"'].join("\n"), "sh", ...commands.flat()]
}

/** Another device at `at`. */
export const tmpfs = (at: string, size = "64m"): Command => ["mount", "-t", "tmpfs", "-o", `size=${size}`, "none", at]

/** Shows a file or directory at `at` too. */
export const bind = (from: string, at: string): Command => ["mount", "--bind", from, at]

/** An overlay, as in a Docker image: a directory of `lower` cannot be renamed. `work` is an empty directory. */
export const overlay = (lower: string, upper: string, work: string, at: string): Command => [
  "mount",
  "-t",
  "overlay",
  "overlay",
  at,
  "-o",
  `lowerdir=${lower},upperdir=${upper},workdir=${work},redirect_dir=off`
]

/** A share on which all belongs to root and is open to all. It refuses anybody else's chmod and utime. */
export const share = (from: string, at: string): Command => [
  "bindfs",
  "--force-user=0",
  "--perms=a+rwx",
  "--create-as-mounter",
  from,
  at
]

/** Shows `from` at `at` through a filesystem with one quirk. `children/quirkyfs.py` describes them. */
export const quirky = (
  quirk: "zero" | "changing" | "quota" | "stale" | `stalled-${string}`,
  from: string,
  at: string
): Command => [PYTHON, fileURLToPath(new URL("children/quirkyfs.py", import.meta.url)), quirk, from, at]

const succeeds = ([command, ...args]: Command) => spawnSync(command, args).status === 0

/** Whether `tmpfs`, `bind` and `overlay` work here. */
export const canMount = isRoot && succeeds([...UNSHARE, "true"])

const hasFuse = canMount && succeeds(["test", "-c", "/dev/fuse"])

/** Whether `share` works here. It needs Debian's `bindfs`. */
export const canShare = hasFuse && succeeds(["bindfs", "--version"])

/** Whether `quirky` works here. It needs Debian's `python3-fusepy`. */
export const canBeQuirky = hasFuse && succeeds([PYTHON, "-c", "import fusepy"])
