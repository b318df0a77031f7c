/** Turns `owner` and `group` into ids. */
import { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type { Driver } from "../../driver/driver.js"
import type { Database } from "../../driver/systemAccounts.js"
import { type Complaint, demand, isWithin } from "../../options/options.js"

/** The id that leaves an owner or a group as it is. */
export const UNCHANGED = -1

const isId = (value: unknown): boolean => isWithin(value, 0, 2 ** 32 - 2)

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

/** The id that an option stands for, or what is wrong with it. */
export const idOf = (
  driver: Driver,
  option: "owner" | "group",
  account: string | number | undefined
): Effect.Effect<Either.Either<number, Complaint>, never, FileSystem> =>
  Effect.gen(function* () {
    if (typeof account !== "string") {
      const complaint = demand(option, account, isId(account), "a name or an id")
      return complaint === undefined ? Either.right(account ?? UNCHANGED) : Either.left(complaint)
    }
    const database = option === "owner" ? "passwd" : "group"
    const id =
      (yield* driver.lookUp?.(database, account) ?? Effect.succeed(undefined)) ??
      (yield* lookUpInFile(database, account)) ??
      withoutDatabase(account)
    const description = `there is no ${option === "owner" ? "user" : "group"} "${account}"`
    return id !== undefined && isId(id)
      ? Either.right(id)
      : Either.left<Complaint>({ reason: "UnknownOwner", description })
  })
