/** Hundreds of calls at once, of every kind, under a hard limit on descriptors. */
import { expect, it } from "vitest"
import { runChild } from "../support/child.js"
import { inScratch } from "../support/scratch.js"

const [LIMIT, CALLS] = [256, 300]

it.each(["tuned", "stock"])(`${CALLS} calls at once leave the app most of ${LIMIT} descriptors: %s`, (layer) =>
  inScratch(async () => {
    const kinds = layer === "tuned" ? undefined : ["copies", "touches", "writes", "streams that call"]
    const outcomes = await runChild(
      "crowd",
      [JSON.stringify({ layer, calls: CALLS, kinds })],
      ["prlimit", `--nofile=${LIMIT}`]
    )
    const isBad = ([, { failures, added }]) => failures.length > 0 || added >= LIMIT / 2
    expect(Object.keys(outcomes)).toContain("streams that call")
    expect(Object.entries(outcomes).filter(isBad)).toEqual([])
  })
)
