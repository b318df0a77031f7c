/** Times contenders in turns, and describes the outcome as figures. */
import { isBuiltin } from "node:module"
import { hrtimeNow } from "tinybench"

/** Whether this Node lets the library make direct calls. */
export const HAS_FFI = isBuiltin("node:ffi")

/** Whether this is the second run of a suite, on `layerWith({ directCalls: false })`. */
export const IS_FALLBACK = process.env.BENCH_CALLS === "fallback"

/** One way to do a job. Only `run` is timed. */
export interface Contender {
  readonly name: string
  readonly before?: () => unknown
  readonly run: () => unknown
  /** Throws unless the job was really done, and cleans up. */
  readonly after?: () => unknown
  /** For a slow peer: it skips the warm-up and the fallback's run, and stops after this many rounds. */
  readonly rounds?: number
}

/** A measured value beside its target. */
export interface Check {
  readonly label: string
  readonly value: number
  /** "x" for a ratio, or else such as "ms" or "MiB". */
  readonly unit: string
  /** The same for the job's first peer. */
  readonly peers?: number | undefined
  readonly atLeast?: number
  readonly atMost?: number
}

/** One job: the median in milliseconds of ours and then of each peer, and what follows from them. */
export interface Figure {
  readonly title: string
  readonly medians: Readonly<Record<string, number>>
  readonly checks: ReadonlyArray<Check>
}

/** What a job's measurement gives. */
export type Outcome = Omit<Figure, "title">

/** A group of jobs. `npm run bench -- <name>` runs one. */
export type Suite = () => AsyncGenerator<Figure>

/** Measures one job, unless `--only` names a text that its title lacks. */
export async function* job(title: string, measure: () => Outcome | Promise<Outcome>): AsyncGenerator<Figure> {
  const only = process.env.BENCH_ONLY ?? ""
  if (title.toLowerCase().includes(only.toLowerCase())) yield { title, ...(await measure()) }
}

/** The first contender's time over a peer's. It has a target if `atMost` is given. */
export const timeOver = <Name extends string>(
  medians: Readonly<Record<Name, number>>,
  peer: NoInfer<Name>,
  atMost?: number
): Check => ({
  label: `time over \`${peer}\``,
  value: (Object.values<number>(medians)[0] ?? NaN) / medians[peer],
  unit: "x",
  ...(atMost !== undefined && { atMost })
})

/** As `timeOver`, with one target for direct calls and none for the fallback. */
export const directTimeOver: typeof timeOver = (medians, peer, atMost) =>
  timeOver(medians, peer, HAS_FFI && !IS_FALLBACK ? atMost : undefined)

/** How many times as fast the first contender is as the fastest of some Node libraries. */
export const speedOverNode = <Name extends string>(
  medians: Readonly<Record<Name, number>>,
  peers: ReadonlyArray<NoInfer<Name>>,
  atLeast?: number
): Check => ({
  label: "speed over the faster Node peer",
  value: Math.min(...peers.map((peer) => medians[peer])) / (Object.values<number>(medians)[0] ?? NaN),
  unit: "x",
  ...(atLeast !== undefined && { atLeast })
})

/** The middle value. */
export const median = (values: ReadonlyArray<number>): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN

/** How often to run each contender. */
export interface Turns {
  readonly rounds: number
  readonly warmUps?: number
}

/** Runs each contender `rounds` times, after `warmUps` untimed rounds. The order rotates, so drift favours none. */
export const race = async <const Name extends string>(
  contenders: ReadonlyArray<Contender & { readonly name: Name }>,
  { rounds, warmUps = 1 }: Turns
): Promise<Record<Name, number>> => {
  const entrants = contenders
    .filter((contender) => !IS_FALLBACK || contender.rounds === undefined)
    .map((contender) => ({ ...contender, times: new Array<number>() }))
  for (let round = 0; round < warmUps + rounds; round++) {
    const first = round % entrants.length
    for (const { before, run, after, times, rounds: most } of [...entrants.slice(first), ...entrants.slice(0, first)]) {
      if (most !== undefined && (round < warmUps || times.length === most)) continue
      await before?.()
      const start = hrtimeNow()
      await run()
      if (round >= warmUps) times.push(hrtimeNow() - start)
      await after?.()
    }
  }
  return Object.fromEntries(entrants.map(({ name, times }) => [name, median(times)])) as Record<Name, number>
}

/** Whether a value meets its target. One that was not measured misses none. */
export const isMet = ({ value, atLeast = -Infinity, atMost = Infinity }: Check): boolean =>
  !(value < atLeast || value > atMost)

/** A number with about three digits. */
export const rounded = (value: number): string =>
  value >= 100 ? Math.round(value).toLocaleString("en-US") : value.toPrecision(3)

/** A check as one line. */
export const describe = (check: Check): string => {
  const { label, value, unit, atLeast, atMost } = check
  const amount = (number: string | number): string => (unit === "x" ? `${number}×` : `${number} ${unit}`)
  const target = atLeast !== undefined ? `≥ ${amount(atLeast)}` : atMost !== undefined ? `≤ ${amount(atMost)}` : ""
  return `${label}: ${amount(rounded(value))}${target && ` (target ${target}${isMet(check) ? "" : ", missed"})`}`
}

/** Prints a figure. */
export const print = ({ title, medians, checks }: Figure): void => {
  console.log(`\n${title}`)
  for (const [name, time] of Object.entries(medians)) console.log(`  ${name.padEnd(36)}${rounded(time).padStart(9)} ms`)
  for (const check of checks) if (!Number.isNaN(check.value)) console.log(`  → ${describe(check)}`)
}
