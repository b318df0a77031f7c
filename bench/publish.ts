/** Writes the table and the chart of the benchmarks page. */
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import * as os from "node:os"
import { fileURLToPath } from "node:url"
import { format, resolveConfig } from "prettier"
import { chart } from "./chart.js"
import { type Figure, rounded } from "./harness.js"
import { PLACES } from "./trees.js"

const PAGE = fileURLToPath(new URL("../docs/benchmarks.md", import.meta.url))
const CHART = new URL("../docs/benchmarks.svg", import.meta.url)
const KEPT = new URL("../node_modules/.cache/benchmarks/", import.meta.url)
const TABLE = /(?<=<!-- The benchmark writes from here\. -->\n)[^]*(?=<!-- To here\. -->)/
const CHARTED = /^(Remove|Copy|Mirror) 22,000 (unchanged )?entries, tmpfs$|^Walk 110,000 entries with details/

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
  const times = peers.map(([peer, time], index): Row => {
    const own = index === 0 ? [title, amount(ours, "ms")] : ["", ""]
    return [...own, peer, amount(time, "ms"), ratio(ours, time), ratio(without, fallback?.medians[peer] ?? time)]
  })
  const others = checks
    .filter(({ unit }) => unit !== "x")
    .map(({ label, value, unit, peers: theirs }): Row => {
      const second = fallback?.checks.find((check) => check.label === label)?.value
      if (theirs === undefined) return [`… ${label}`, amount(value, unit), "", "", "", amount(second, unit)]
      return [
        `… ${label}`,
        amount(value, unit),
        peers[0]?.[0] ?? "",
        amount(theirs, unit),
        ratio(value, theirs),
        ratio(second, theirs)
      ]
    })
  return [...(times.length > 0 ? times : [[title, amount(ours, "ms"), "", "", "", amount(without, "ms")]]), ...others]
}

/** Puts each job on the disk after the same job on tmpfs. */
const inOrder = (figures: ReadonlyArray<Figure>): Array<Figure> => {
  const jobOf = ({ title }: Figure): string => title.replace(/, \w+$/, "")
  const jobs = figures.map(jobOf)
  return figures.toSorted((a, b) => jobs.indexOf(jobOf(a)) - jobs.indexOf(jobOf(b)))
}

/** Replaces the page's table and its chart, if every one of these suites has kept figures. */
export const publish = async (suites: ReadonlyArray<string>): Promise<void> => {
  const missing = suites.filter((suite) => !fs.existsSync(fileOf(suite)))
  if (missing.length > 0) return console.log(`The docs wait for the suites ${missing.join(", ")}.`)
  const runs = suites.map((suite): Runs => JSON.parse(fs.readFileSync(fileOf(suite), "utf8")))
  const figures = inOrder(runs.flatMap(({ direct }) => direct))
  const fallbacks = new Map(runs.flatMap(({ fallback }) => fallback).map((figure) => [figure.title, figure]))
  const rows: Array<Row> = [
    ["Job", "Ours", "Peer", "Peer's", "Ratio", "Fallback"],
    ["---", "--:", "---", "--:", "--:", "--:"],
    ...figures.flatMap((figure) => rowsOf(figure, fallbacks.get(figure.title)))
  ]
  const disk = execFileSync("findmnt", ["-no", "FSTYPE", "--target", PLACES.disk], { encoding: "utf8" }).trim()
  const system = `${os.type()} ${os.release().split(".", 2).join(".")}`
  const machine = `${os.availableParallelism()} cores (${os.cpus()[0]?.model}), ${system}, Node ${process.versions.node}`
  const table = rows.map((row) => `| ${row.join(" | ")} |`).join("\n")
  const page = fs
    .readFileSync(PAGE, "utf8")
    .replace(TABLE, () => `\nMeasured on ${machine}. The disk is ${disk}.\n\n${table}\n\n`)
  fs.writeFileSync(PAGE, await format(page, { ...(await resolveConfig(PAGE)), filepath: PAGE }))
  fs.writeFileSync(CHART, chart(figures.filter(({ title }) => CHARTED.test(title))))
}
