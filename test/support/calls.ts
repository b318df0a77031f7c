/** Short ways to run the calls that select, and to see what they did. */
import { FileSystem } from "@effect/platform"
import { Effect, Stream } from "effect"
import { walk } from "../../src/FileTree.js"
import { contents } from "./setups.js"

export const LONG_AGO = new Date("2001-02-03T04:05:06Z")

export const slashed = (path: string) => path.replaceAll("\\", "/")

export const entriesOf = (root: string, options) =>
  Effect.map(Stream.runCollect(walk(root, options)), (entries) => [...entries])

/** What a walk gives, from the root and with `/`. */
export const chosen = (root: string, options) =>
  Effect.map(entriesOf(root, options), (entries) => entries.map(({ path }) => slashed(path).slice(root.length + 1)))

/** The sorted paths below a directory. */
export const pathsIn = (directory: string) => Effect.map(contents(directory), (found) => Object.keys(found).sort())

/** Empty files as seeds. */
export const emptyFiles = (...paths: Array<string>) => Object.fromEntries(paths.map((path) => [path, ""]))

export const setTimes = (time: Date, ...paths: Array<string>) =>
  Effect.flatMap(FileSystem.FileSystem, (fs) => Effect.forEach(paths, (path) => fs.utimes(path, time, time)))

export const makeOld = (...paths: Array<string>) => setTimes(LONG_AGO, ...paths)

/** Runs a call with an `onEntry`, and gives its result or its error, and its events as sorted lines. */
export const recorded = (call: (onEntry) => Effect.Effect<unknown, unknown, FileSystem.FileSystem>) =>
  Effect.suspend(() => {
    const events: Array<string> = []
    const onEntry = ({ action, path }) => Effect.sync(() => events.push(`${action} ${slashed(path)}`))
    return Effect.match(call(onEntry), {
      onSuccess: (report) => ({ report, events: events.sort() }),
      onFailure: (error) => ({ error, events: events.sort() })
    })
  })
