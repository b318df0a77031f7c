/**
 * How a synchronous volume reads a `FileSystem` that is not. A call that lacks an answer throws the question. The answer
 * is fetched, and the call is made again from its start, so it has to ask all that it needs before it changes anything.
 */
import * as Effect from "effect/Effect"
import { type FileSystem, type Latch, makeLatch, makeSemaphore, type Semaphore, timeOn } from "../../effect/index.js"
import { ErrnoError } from "../../service/errors.js"
import type { Arguments, CallName, Result } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { call } from "../../system/program.js"
import type { Driver } from "../driver.js"

class PendingLoad {
  constructor(
    readonly key: string,
    readonly fetch: Effect.Effect<unknown>
  ) {}
}

type Answers = Map<string, unknown>

/** More than can ever be under way. */
const ALL_FETCHES = 2 ** 30

/** What lies beneath an overlay. */
export class Beneath {
  /** Something to do after the call under way. */
  afterCall: Effect.Effect<unknown> | undefined
  /** The answers of the call under way. They end with it: the volume keeps what it wants to. */
  #answers: Answers | undefined
  readonly #shared = new Map<string, { readonly done: Latch; answer?: unknown }>()
  readonly #fetches: Semaphore = makeSemaphore(ALL_FETCHES)
  /** Set while calls have to wait. */
  #pause: Latch | undefined
  #pauses = 0

  constructor(
    readonly fs: FileSystem,
    readonly driver: Driver
  ) {}

  /** Whether the call under way has the answer for this key. */
  has(key: string): boolean {
    return this.#answers?.has(key) === true
  }

  /** What `fetch` gives. One key always stands for one type of answer. */
  ask<A>(key: string, fetch: () => Effect.Effect<A>): A {
    if (!this.has(key)) throw new PendingLoad(key, fetch())
    return this.#answers?.get(key) as A
  }

  /** As `ask`, for an answer that the volume keeps. Calls that need it at the same time share one fetch. */
  askOnce<A>(key: string, fetch: () => Effect.Effect<A>): A {
    return this.ask(key, () =>
      Effect.suspend(() => {
        const running = this.#shared.get(key)
        if (running !== undefined) return Effect.map(running.done.await, () => running.answer as A)
        const own: { readonly done: Latch; answer?: unknown } = { done: makeLatch() }
        this.#shared.set(key, own)
        return Effect.uninterruptible(
          Effect.onExit(fetch(), (exit) => {
            own.answer = exit._tag === "Success" ? exit.value : new Errno("read", "EIO")
            this.#shared.delete(key)
            return own.done.open
          })
        )
      })
    )
  }

  /** As `askOnce`, for one system call. */
  look<Name extends CallName>(name: Name, ...args: Arguments<Name>): Result<Name> | Errno {
    return this.askOnce(`${name}(${args.join()})`, () => this.driver.run(() => call(name, ...args)))
  }

  /** Makes a call, which gets the `Clock`'s time. `fail` gets what it throws. */
  call<A, E>(body: (now: number) => A, fail: (thrown: unknown) => Effect.Effect<A, E>): Effect.Effect<A, E> {
    return Effect.clockWith((clock) => {
      let answers: Answers | undefined
      let pauses = this.#pauses
      const attempt = (): Effect.Effect<A, E> => {
        if (this.#pause !== undefined) return Effect.flatMap(this.#pause.await, attempt)
        if (pauses !== this.#pauses) [answers, pauses] = [undefined, this.#pauses]
        this.#answers = answers
        let next: Effect.Effect<A, E>
        try {
          next = Effect.succeed(body(timeOn(clock)))
        } catch (thrown) {
          next =
            thrown instanceof PendingLoad
              ? Effect.flatMap(this.#fetches.withPermits(1)(thrown.fetch), (answer) => {
                  answers = (answers ?? new Map()).set(thrown.key, answer)
                  return attempt()
                })
              : fail(thrown)
        }
        const { afterCall } = this
        this.#answers = this.afterCall = undefined
        return afterCall === undefined ? next : Effect.andThen(afterCall, next)
      }
      return attempt()
    })
  }

  /** Runs an effect while all calls wait. What they had fetched before is fetched again. */
  alone<A, E>(effect: Effect.Effect<A, E>): Effect.Effect<A, E> {
    return Effect.acquireUseRelease(
      Effect.sync(() => (this.#pause = makeLatch())),
      () => this.#fetches.withPermits(ALL_FETCHES)(effect),
      (pause) =>
        Effect.suspend(() => {
          this.#pause = undefined
          this.#pauses++
          return pause.open
        })
    )
  }
}

/** An answer, unless it is a failure, which becomes that of the call under way. */
export const orThrow = <A>(answer: A | Errno): A => {
  if (answer instanceof Errno) throw new ErrnoError(answer.code ?? "UNKNOWN", answer.syscall)
  return answer
}
