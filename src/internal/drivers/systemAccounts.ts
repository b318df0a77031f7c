/** Asks the operating system for users and groups, so that LDAP, NIS and their kin answer too. */
import * as Effect from "effect/Effect"
import { callback } from "../effect/index.js"

/** One of the two account databases. */
export type Database = "passwd" | "group"

interface AccountQuery {
  readonly command: string
  readonly args: ReadonlyArray<string>
  /** Finds the id in the command's output. */
  readonly answer: RegExp
}

const questionFor = (platform: string, database: Database, name: string): AccountQuery =>
  platform === "darwin"
    ? {
        command: "dscacheutil",
        args: ["-q", database === "passwd" ? "user" : "group", "-a", "name", name],
        answer: database === "passwd" ? /^uid: (\d+)$/m : /^gid: (\d+)$/m
      }
    : { command: "getent", args: ["--", database, name], answer: /^[^:]*:[^:]*:(\d+):/ }

/** The id for a name; undefined if the system knows none or cannot be asked. */
export const lookUpInSystem = (database: Database, name: string): Effect.Effect<number | undefined> =>
  callback((resume, signal) => {
    const none = (): void => resume(Effect.succeed(undefined))
    try {
      // No import: the portable driver must also load where there are no child processes, as in a browser.
      const { execFile } = process.getBuiltinModule("child_process")
      const { command, args, answer } = questionFor(process.platform, database, name)
      // A group's entry lists all its members, and may be long.
      execFile(command, args, { signal, maxBuffer: Infinity }, (error, output) => {
        const id = error === null ? answer.exec(output)?.[1] : undefined
        return id === undefined ? none() : resume(Effect.succeed(Number(id)))
      })
    } catch {
      none()
    }
  })
