export * from "effect/Context"
export { Service as GenericTag } from "effect/Context"
