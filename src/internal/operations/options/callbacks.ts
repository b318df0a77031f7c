/** The types by which the errors and services of a call's callbacks join its own. */
import type * as Effect from "effect/Effect"

type CallbackKey = "filter" | "descend" | "onEntry" | "onFailure" | "onBytesCopied"

/** An effect that succeeds as a result's own does, with any error and services. */
type AnyEffect<Result> = Result extends Effect.Effect<infer A> ? Effect.Effect<A, unknown, unknown> : Result

/**
 * A callback's type, widened if the `Given` one differs only in its effect's error and services. The wider type names no
 * effect, or a generic one such as `Effect.async(…)` would take `unknown` from it for both.
 */
type Widened<Callback, Given> = Callback extends (input: infer Input) => infer Result
  ? Given extends (input: Input) => AnyEffect<Result>
    ? (input: Input) => Result | object
    : Callback
  : Callback

/**
 * The type of an `options` parameter whose callbacks may fail and use services. The argument is inferred as `Given`.
 * Where that is unknown, as in `Parameters<typeof copyTree>`, this is just `Options`, which released programs rely on.
 */
export type WithCallbacks<Given, Options> = Given extends unknown
  ? unknown extends Given
    ? Options
    : 0 extends 1 & Given
      ? // Never taken, but `Given` is inferred here, as in `Checked`.
        { [Key in keyof Given]: Given[Key] }
      : {
          [Key in keyof Options]: Key extends CallbackKey & keyof Given
            ? Widened<Options[Key], Given[Key]>
            : Options[Key]
        }
  : never

/** What a callback's effect fails with or needs. One that is typed `any` adds nothing. */
type PartOf<Result, Part extends "error" | "services"> = 0 extends 1 & Result
  ? never
  : Result extends Effect.Effect<unknown, infer E, infer R>
    ? Typed<Part extends "error" ? E : R>
    : never

type Typed<Type> = 0 extends 1 & Type ? never : Type

type ResultOf<Callback> = 0 extends 1 & Callback
  ? never
  : Callback extends (input: never) => infer Result
    ? Result
    : never

type Joined<Given, Part extends "error" | "services"> = {
  [Key in CallbackKey & keyof Given]: PartOf<ResultOf<Given[Key]>, Part>
}[CallbackKey & keyof Given]

/** The errors of the callbacks among some options. */
export type CallbackErrors<Given> = Joined<Given, "error">

/** The services of the callbacks among some options. */
export type CallbackServices<Given> = Joined<Given, "services">
