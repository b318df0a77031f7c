export * from "effect/FileSystem"

export const Size = BigInt
export const TiB = (count) => BigInt(count) * 2n ** 40n
