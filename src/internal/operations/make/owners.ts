/** Turns `owner` and `group` into ids. */
import { FileSystem } from "../../effect/index.js"
import * as Effect from "effect/Effect"
import type { Driver } from "../../driver/driver.js"
import type { Database } from "../../driver/systemAccounts.js"
import { isAccountId } from "../../options/directories.js"

/** The id that leaves an owner or a group as it is. */
export const UNCHANGED = -1

const lookUpInFile = (database: Database, name: string): Effect.Effect<number | undefined, never, FileSystem> =>
  Effect.flatMap(FileSystem, (fs) => fs.readFileString(`/etc/${database}`)).pipe(
    Effect.map(
      (text) =>
        text
          .split("\n")
          .find((line) => line.split(":", 1)[0] === name)
          ?.split(":")[2]
    ),
    Effect.map((id) => (id ? Number(id) : undefined)),
    Effect.orElseSucceed(() => undefined)
  )

/** As `chown` does, a name in the database comes before the same text as a number. */
const withoutDatabase = (name: string): number | undefined =>
  name === "root" ? 0 : /^\d+$/.test(name) ? Number(name) : undefined

/** The id that an `owner` or a `group` stands for. Undefined if there is no such account. */
export const idOf = (
  driver: Driver,
  database: Database,
  account: string | number | undefined
): Effect.Effect<number | undefined, never, FileSystem> =>
  typeof account !== "string"
    ? Effect.succeed(account ?? UNCHANGED)
    : Effect.gen(function* () {
        const id =
          (yield* driver.lookUp?.(database, account) ?? Effect.succeed(undefined)) ??
          (yield* lookUpInFile(database, account)) ??
          withoutDatabase(account)
        return isAccountId(id) ? id : undefined
      })
