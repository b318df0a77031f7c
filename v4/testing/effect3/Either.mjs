import * as Result from "effect/Result"

export * from "effect/Result"
export {
  fail as left,
  isFailure as isLeft,
  isResult as isEither,
  isSuccess as isRight,
  succeed as right
} from "effect/Result"

export const match = (result, { onLeft, onRight }) => Result.match(result, { onFailure: onLeft, onSuccess: onRight })
