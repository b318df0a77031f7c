/** Writes the table and the chart of the benchmarks page, and the figure in the README. */
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import * as os from "node:os"
import { fileURLToPath } from "node:url"
import { format, resolveConfig } from "prettier"
import { chart } from "./chart.js"
import { type Figure, rounded } from "./harness.js"
import { PLACES } from "./trees.js"

const PAGE = fileURLToPath(new URL("../docs/benchmarks.md", import.meta.url))
const README = new URL("../README.md", import.meta.url)
const CHART = new URL("../docs/benchmarks.svg", import.meta.url)
const KEPT = new URL("../node_modules/.cache/benchmarks/", import.meta.url)
const TABLE = /(?<=<!-- The benchmark writes from here\. -->\n)[^]*(?=<!-- To here\. -->)/
const RANGE_IN_README = /(?<=\[)[\d.]+ to [\d.]+(?= of the time\])/

/** How much of a job the docs show: its first peer; every peer, also in the chart; or its stall and memory too. */
type Detail = "time" | "chart" | "costs"

/** The jobs that a user would ask about, in the order of the table. The command prints the others. */
const SHOWN: Readonly<Record<string, Detail>> = {
  "Remove 10 entries, tmpfs": "time",
  "Remove 22,000 entries, tmpfs": "chart",
  "Remove 22,000 entries, disk": "time",
  "Remove 110,000 entries, tmpfs": "time",
  "Remove 110,000 entries in a fresh process, tmpfs": "costs",
  "Remove 22,000 entries on the stock Node layer, tmpfs": "time",
  "Remove by glob among 22,000 entries, tmpfs": "time",
  "Copy one file, tmpfs": "time",
  "Copy 22,000 entries, tmpfs": "chart",
  "Copy 22,000 entries, disk": "time",
  "Copy 2,000 small files durably, disk": "time",
  "Mirror 22,000 unchanged entries, tmpfs": "chart",
  "Walk 110,000 entries, reading ahead, tmpfs": "chart",
  "Find by glob among 22,000 entries, tmpfs": "time",
  "Add up the size of 110,000 entries, tmpfs": "time",
  "Load of new paths: 1,000 at once, tmpfs": "time",
  "Load of touches: 1,000 at once, tmpfs": "time",
  "Load of atomic writes: 1,000 at once, tmpfs": "time",
  "Load of file copies: 1,000 at once, tmpfs": "time",
  "Load of moves: 1,000 at once, tmpfs": "time",
  "Load of removals: 1,000 at once, tmpfs": "time",
  "One uncontended lock, tmpfs": "time",
  "1,000 updates of one file from 4 processes, 25 at a time in each, tmpfs": "time",
  "1,000 updates of one file from 4 processes, one at a time in each, tmpfs": "time",
  "Confined: 1,000 small reads four levels down, tuned layer, tmpfs": "time",
  "Overlay: write 1,000 small files, staged, tmpfs": "time"
}

/** The figures of a suite's two runs. */
export interface Runs {
  readonly direct: ReadonlyArray<Figure>
  readonly fallback: ReadonlyArray<Figure>
}

const fileOf = (suite: string): URL => new URL(`${suite}.json`, KEPT)

/** Keeps a suite's figures for `publish`, in the place of its earlier ones. */
export const keep = (suite: string, runs: Runs): void => {
  fs.mkdirSync(KEPT, { recursive: true })
  fs.writeFileSync(fileOf(suite), JSON.stringify(runs))
}

type Row = ReadonlyArray<string>

const amount = (value: number | undefined, unit: string): string =>
  value === undefined
    ? ""
    : `${Number.isInteger(value) ? value.toLocaleString("en-US") : rounded(value)} ${unit}`.trim()

const ratio = (ours: number | undefined, peers: number | undefined): string => {
  if (ours === undefined || !peers) return ""
  return ours < peers / 10 ? (ours / peers).toPrecision(2) : (ours / peers).toFixed(2)
}

const rowsOf = ({ title, medians, checks }: Figure, fallback: Figure | undefined): Array<Row> => {
  const [[, ours] = [], ...peers] = Object.entries(medians)
  const [without] = Object.values(fallback?.medians ?? {})
  const times = (SHOWN[title] === "chart" ? peers : peers.slice(0, 1)).map(([peer, time], index): Row => {
    const own = index === 0 ? [title, amount(ours, "ms")] : ["", ""]
    return [...own, peer, amount(time, "ms"), ratio(ours, time), ratio(without, fallback?.medians[peer] ?? time)]
  })
  const costs = checks
    .filter(({ unit }) => SHOWN[title] === "costs" && unit !== "x")
    .map(({ label, value, unit, peers: theirs }): Row => {
      const second = fallback?.checks.find((check) => check.label === label)?.value
      return [`… ${label}`, amount(value, unit), "", amount(theirs, unit), ratio(value, theirs), ratio(second, theirs)]
    })
  return [...times, ...costs]
}

/** Our best and worst ratio to `rm -rf`, over every job that has it as a peer. */
const rangeAgainstRm = (figures: ReadonlyArray<Figure>): string => {
  const ratios = figures.flatMap(({ medians }) => {
    const [ours = NaN] = Object.values(medians)
    return medians["rm -rf"] === undefined ? [] : ours / medians["rm -rf"]
  })
  return `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`
}

/** Rewrites the docs from the figures that these suites have kept, once every job that is shown has some. */
export const publish = async (suites: ReadonlyArray<string>): Promise<void> => {
  const runs = suites
    .map(fileOf)
    .filter((file) => fs.existsSync(file))
    .map((file): Runs => JSON.parse(fs.readFileSync(file, "utf8")))
  const [direct, fallback] = [runs.flatMap((run) => run.direct), runs.flatMap((run) => run.fallback)]
  const missing = Object.keys(SHOWN).filter((title) => !direct.some((figure) => figure.title === title))
  if (missing.length > 0) return console.log(`The docs wait for these jobs:\n  ${missing.join("\n  ")}`)

  const figures = Object.keys(SHOWN).flatMap((title) => direct.filter((figure) => figure.title === title))
  const fallbacks = new Map(fallback.map((figure) => [figure.title, figure]))
  const rows: Array<Row> = [
    ["Job", "Ours", "Peer", "Peer's", "Ratio", "Fallback"],
    ["---", "--:", "---", "--:", "--:", "--:"],
    ...figures.flatMap((figure) => rowsOf(figure, fallbacks.get(figure.title)))
  ]
  const disk = execFileSync("findmnt", ["-no", "FSTYPE", "--target", PLACES.disk], { encoding: "utf8" }).trim()
  const system = `${os.type()} ${os.release().split(".", 2).join(".")}`
  const machine = `${os.availableParallelism()} cores (${os.cpus()[0]?.model}), ${system}, Node ${process.versions.node}`
  const range = rangeAgainstRm(direct)
  const text = [
    `A large removal takes ${range} of the time of \`rm -rf\`, and ${rangeAgainstRm(fallback)} in the fallback.`,
    `Measured on ${machine}. The disk is ${disk}.`
  ].join(" ")
  const table = rows.map((row) => `| ${row.join(" | ")} |`).join("\n")
  const page = fs.readFileSync(PAGE, "utf8").replace(TABLE, () => `\n${text}\n\n${table}\n\n`)
  fs.writeFileSync(PAGE, await format(page, { ...(await resolveConfig(PAGE)), filepath: PAGE }))
  fs.writeFileSync(README, fs.readFileSync(README, "utf8").replace(RANGE_IN_README, range))
  const charted = figures.filter(({ title }) => SHOWN[title] === "chart")
  fs.writeFileSync(CHART, chart(`Median times on ${machine}`, charted))
}
