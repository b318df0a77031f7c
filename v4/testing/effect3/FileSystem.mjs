export * from "effect/FileSystem"

export const Size = BigInt
