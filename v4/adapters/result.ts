/** A value or an error as plain data: Effect 4's `Result`. Only public results need it. */
export { fromResult } from "effect/Effect"
export { fail as resultFailure, type Result, succeed as resultSuccess } from "effect/Result"
