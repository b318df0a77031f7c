import * as Result from "effect/Result"

export * from "effect/Result"
export {
  fail as left,
  isFailure as isLeft,
  isResult as isEither,
  isSuccess as isRight,
  succeed as right
} from "effect/Result"

const alias = (sample, name, field) =>
  Object.defineProperty(Object.getPrototypeOf(sample), name, {
    configurable: true,
    get() {
      return this[field]
    }
  })

alias(Result.succeed(), "right", "success")
alias(Result.fail(), "left", "failure")

export const match = (result, { onLeft, onRight }) => Result.match(result, { onFailure: onLeft, onSuccess: onRight })
