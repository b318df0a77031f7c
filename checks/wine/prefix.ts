/** A Wine installation in a scratch folder, run as an ordinary user, with no drive that shows the host's files. */
import assert from "node:assert/strict"
import { spawnSync } from "node:child_process"
import * as fs from "node:fs"
import { join } from "node:path"
import { run } from "../support.js"

const WINE = process.env["WINE"] ?? "/usr/lib/wine/wine64"
const WINESERVER = process.env["WINESERVER"] ?? "/usr/lib/wine/wineserver"

const NOBODY = 65534
const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined

/** What a Windows program printed, and whether it succeeded. */
export interface Outcome {
  readonly ok: boolean
  readonly output: string
}

/** Gives a folder and all in it to the user that runs Wine. */
export const handOver = (folder: string): void => {
  if (user !== undefined) run(folder, "chown", "-hR", `${user.uid}:${user.gid}`, folder)
}

/** Wine's files, in one folder. */
export class Prefix {
  readonly #folder: string
  /** Where drive `C:` is on the host. */
  readonly driveC: string

  /** Sets Wine up in `folder`, unless an earlier run has. */
  constructor(folder: string) {
    this.#folder = folder
    this.driveC = join(folder, "prefix/drive_c")
    if (!fs.existsSync(this.driveC)) this.#install()
    this.#hideHost()
  }

  /** Makes a folder of the host a drive. */
  mapDrive(drive: string, folder: string): void {
    fs.symlinkSync(folder, join(this.#folder, "prefix/dosdevices", drive.toLowerCase()))
  }

  /** Runs a Windows program in `cwd`, a folder of the host that lies on one of the drives. */
  run(cwd: string, args: ReadonlyArray<string>, env: NodeJS.ProcessEnv = {}): Outcome {
    return this.#spawn(cwd, WINE, args, env)
  }

  /** Ends the programs of this prefix. */
  stop(): void {
    this.#spawn(this.#folder, WINESERVER, ["-k"])
    this.#spawn(this.#folder, WINESERVER, ["-w"])
  }

  #install(): void {
    for (const name of ["prefix", "home"]) fs.mkdirSync(join(this.#folder, name), { recursive: true })
    handOver(this.#folder)
    for (const [command, ...args] of [
      [WINE, "wineboot", "-i"],
      [WINE, "winecfg", "-v", "win10"],
      [WINESERVER, "-w"]
    ] as const) {
      const { ok, output } = this.#spawn(this.#folder, command, args)
      assert(ok, `${command} ${args.join(" ")} failed:\n${output}`)
    }
  }

  /** Wine maps `Z:` to `/` and links the user's folders to the host's. The code under test deletes things. */
  #hideHost(): void {
    const devices = join(this.#folder, "prefix/dosdevices")
    for (const name of fs.readdirSync(devices)) if (name !== "c:") fs.unlinkSync(join(devices, name))
    run(this.driveC, "find", ".", "-type", "l", "-delete")
  }

  #spawn(cwd: string, command: string, args: ReadonlyArray<string>, env: NodeJS.ProcessEnv = {}): Outcome {
    const home = join(this.#folder, "home")
    // Windows Node cannot write to a Unix pipe.
    const log = join(this.#folder, "output.log")
    const descriptor = fs.openSync(log, "w")
    const { status, error } = spawnSync(command, args, {
      cwd,
      ...user,
      stdio: ["ignore", descriptor, descriptor],
      timeout: 900_000,
      env: {
        PATH: "/usr/bin:/bin",
        LANG: "C.UTF-8",
        HOME: home,
        TMPDIR: home,
        WINEPREFIX: join(this.#folder, "prefix"),
        WINEDEBUG: "-all",
        WINEDLLOVERRIDES: "mscoree,mshtml=d",
        ...env
      }
    })
    fs.closeSync(descriptor)
    return { ok: status === 0, output: fs.readFileSync(log, "utf8") + (error?.message ?? "") }
  }
}
