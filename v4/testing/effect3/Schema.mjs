export * from "effect/Schema"
export { fromJsonString as parseJson } from "effect/Schema"
