/** Runs one contender of a crowd in a fresh process, at each size in turn, and prints the costs. */
import { type Cost, costOf } from "./cost.js"
import { type CrowdName, CROWDS } from "./crowds.js"

const [name, side, scratch = "", ...sizes] = process.argv.slice(2)
const costs: Array<Cost> = []
// The first call of all loads code and builds the layer.
for (const calls of ["1", ...sizes]) {
  const { before, run, after } = CROWDS[name as CrowdName](scratch, Number(calls))[side === "ours" ? 0 : 1]
  await before?.()
  costs.push(await costOf(run))
  await after?.()
}
console.log(JSON.stringify(costs.slice(1)))
