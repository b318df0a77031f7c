/** Runs a scenario once, with one disturbance, and records all that the rules need. */
import { FileSystem } from "@effect/platform"
import { Effect, Fiber, Logger } from "effect"
import { dirname } from "node:path/posix"
import * as FileTree from "../../../src/FileTree.js"
import * as Memory from "../../../src/MemoryFileSystem.js"
import type { Scenario } from "./scenario.js"
import { type Moment, plainPath, stepwise } from "./stepwise.js"

/** What happens to a run. Moments count from 0. */
export interface Disturbance {
  /** The call that fails, as the `nth` of its name: a neighbour may change what comes before it. */
  readonly fault?: { readonly name: string; readonly nth: number }
  readonly interruptAt?: number
  /** Nothing happens, but the state that a kill would leave is noted at each moment. */
  readonly kills?: true
  readonly neighbour?: { readonly at: number; readonly act: keyof typeof ACTS; readonly path: string }
  /** The rival runs whole at this moment, or as far as it gets. */
  readonly rivalAt?: number
  /** The two calls take turns of random lengths. */
  readonly seed?: number
}

export const THEIRS = "<theirs>"

/** What a neighbour can do. It does so in one go. */
export const ACTS = {
  replaces: (fs, path) =>
    Effect.andThen(
      fs.writeFileString(`${path}~`, THEIRS),
      Effect.onError(fs.rename(`${path}~`, path), () => Effect.orDie(fs.remove(`${path}~`)))
    ),
  overwrites: (fs, path) => Effect.andThen(fs.stat(path), fs.writeFileString(path, THEIRS)),
  "appends to": (fs, path) => Effect.andThen(fs.stat(path), fs.writeFileString(path, THEIRS, { flag: "a" })),
  removes: (fs, path) => fs.remove(path, { recursive: true }),
  creates: (fs, path) => fs.writeFileString(path, THEIRS, { flag: "wx" })
}

/** Each entry's content, in the form of a scenario's `changes`, and the modes that are not the default. */
export interface State {
  readonly entries: Record<string, string>
  readonly modes: Record<string, number>
}

const textOf = (seed) => {
  if (seed.type === "Directory") return "/"
  return seed.type === "SymbolicLink" ? `-> ${seed.target}` : Buffer.from(seed.content ?? seed).toString()
}

const state: Effect.Effect<State, never, Memory.MemoryFileSystem> = Effect.map(Memory.snapshot, (files) => {
  const [entries, modes] = [{}, {}]
  for (const [whole, given] of Object.entries(files)) {
    const [path, seed] = [plainPath(whole), given.type === "HardLink" ? files[given.target] : given]
    if (/^(C:)?\/(app|tmp)$/.test(path)) continue
    entries[path] = textOf(seed)
    if (seed.mode !== undefined) modes[path] = seed.mode
    for (let above = dirname(path); !/^(\.|\/|\/tmp|D:)$/.test(above); above = dirname(above)) entries[above] = "/"
  }
  return { entries, modes }
})

const inMemory = ({ files, options }: Scenario, body: (fs: FileSystem.FileSystem, log: Array<string>) => Generator) => {
  const log = []
  const logger = Logger.make(({ message }) => void log.push(String(message)))
  return Effect.flatMap(FileSystem.FileSystem, (fs) => Effect.gen(() => body(fs, log))).pipe(
    Effect.provide(Memory.layerWith({ cwd: "/app", files, ...options })),
    Effect.provide(Logger.replace(Logger.defaultLogger, logger)),
    Effect.runPromise
  )
}

const on = (fs, effect) => Effect.provideService(effect, FileSystem.FileSystem, fs)

/** The state after effects that run one after another, whether they succeed or not. */
export const stateAfter = (scenario: Scenario, ...steps: Array<(fs) => Effect.Effect<unknown, unknown, unknown>>) =>
  inMemory(scenario, function* (fs) {
    for (const step of steps) yield* Effect.exit(step(fs))
    return yield* state
  })

/** A call that has made no system call for so many turns of the scheduler is waiting for the other. */
const STALLED = 30

/** Lets two calls run only in turn. */
class Baton {
  holder = 0
  readonly running = [true, true]
  #calls = 0

  wait(actor: number) {
    return Effect.gen(
      function* () {
        for (let idle = 0, seen = this.#calls; this.holder !== actor && this.running[1 - actor]; seen = this.#calls) {
          yield* Effect.yieldNow()
          idle = seen === this.#calls ? idle + 1 : 0
          if (idle === STALLED) this.holder = actor
        }
        this.#calls++
      }.bind(this)
    )
  }
}

/** Park and Miller's generator. */
const randomFrom = (seed: number) => {
  let last = (seed + 1) * 7919
  return () => (last = (last * 48_271) % 2_147_483_647) / 2_147_483_647
}

const isLockFree = (path) => Effect.isSuccess(Effect.scoped(FileTree.lock(path, { wait: false })))

/** Runs the scenario. */
export const trial = (scenario: Scenario, { fault, interruptAt, kills, neighbour, rivalAt, seed }: Disturbance) =>
  inMemory(scenario, function* (fs, log) {
    const { rival, refuses, portable } = scenario
    const hasRival = rivalAt !== undefined || seed !== undefined
    const moments: Array<Moment> = []
    const states: Array<State> = []
    const baton = new Baton()
    const random = randomFrom(seed ?? 0)
    const switchRate = [0.03, 0.1, 0.3][(seed ?? 0) % 3]
    const seen: { failed?: Moment; met?: { before: State; after: State } } = {}
    let fiber
    let namesakes = 0

    const takeTurn = (actor, handsOver) => {
      if (handsOver || (seed !== undefined && random() < switchRate)) baton.holder = 1 - actor
      return baton.wait(actor)
    }
    const meet = Effect.gen(function* () {
      const before = yield* state
      const acted = yield* Effect.isSuccess(ACTS[neighbour.act](fs, neighbour.path))
      if (acted) seen.met = { before, after: yield* state }
    })
    const interrupt = Effect.gen(function* () {
      // A root fiber, since a child would be interrupted with its parent. The pause lets the signal arrive.
      Effect.runFork(Fiber.interrupt(fiber))
      for (let turn = 0; turn < 3; turn++) yield* Effect.yieldNow()
    })
    const before = (moment) =>
      Effect.gen(function* () {
        const index = moments.push(moment) - 1
        if (kills) states.push(yield* state)
        if (hasRival) yield* takeTurn(0, index === rivalAt)
        if (index === neighbour?.at) yield* meet
        if (index === interruptAt) yield* interrupt
        if (moment.name !== fault?.name || namesakes++ !== fault.nth) return refuses?.(moment)
        seen.failed = moment
        return "EIO"
      })

    const actors = [{ run: scenario.run, ...stepwise(fs, before, { portable }) }]
    if (hasRival) {
      const beforeRival = (moment) => Effect.map(takeTurn(1, false), () => refuses?.(moment))
      actors.push({ run: rival.run, ...stepwise(fs, beforeRival, { portable, foreign: rival.foreign }) })
    }
    const fibers = yield* Effect.forEach(actors, ({ run, fileSystem }, actor) =>
      Effect.fork(
        Effect.ensuring(
          Effect.andThen(Effect.andThen(Effect.yieldNow(), baton.wait(actor)), on(fileSystem, run)),
          Effect.sync(() => (baton.running[actor] = false))
        )
      )
    )
    fiber = fibers[0]
    const exits = yield* Effect.forEach(fibers, (each) => Fiber.await(each))
    const end = yield* state
    const held = actors.flatMap((actor) => [...actor.held.values()])
    for (const path of Object.keys(end.entries))
      if (path.endsWith(".lock") && !(yield* isLockFree(path))) held.push(path)
    return { moments, states, exits, end, held, log, ...seen }
  })

/** What came of a run. */
export type Outcome = Awaited<ReturnType<typeof trial>>
