/** Writes a run's figures and chart into the docs. */
import * as fs from "node:fs"
import * as os from "node:os"
import { fileURLToPath } from "node:url"
import { format, resolveConfig } from "prettier"
import { chart } from "./chart.js"
import { describe, type Figure, rounded } from "./harness.js"

const PAGE = fileURLToPath(new URL("../docs/benchmarks.md", import.meta.url))
const CHART = new URL("../docs/benchmarks.svg", import.meta.url)
const MARK = "<!-- The benchmark writes all below this line. -->"
const CHARTED = /^(Remove|Copy|Mirror) 22,000 (unchanged )?entries, tmpfs$|^Walk 110,000 entries, reading ahead/

const section = ({ title, medians, checks }: Figure): string =>
  [
    `### ${title}\n`,
    "| | median, ms |\n| --- | --: |",
    ...Object.entries(medians).map(([name, time]) => `| ${name} | ${rounded(time)} |`),
    "",
    ...checks.map((check) => `- ${describe(check)}`)
  ].join("\n")

/** Replaces the figures of the benchmarks page, and its chart. */
export const publish = async (figures: ReadonlyArray<Figure>): Promise<void> => {
  const machine = `${os.availableParallelism()} cores (${os.cpus()[0]?.model}), ${os.type()} ${os.release().split(".", 2).join(".")}`
  const [method] = fs.readFileSync(PAGE, "utf8").split(MARK)
  const page = [method + MARK, `Measured on ${machine}, Node ${process.versions.node}.`, ...figures.map(section)]
  fs.writeFileSync(PAGE, await format(page.join("\n\n"), { ...(await resolveConfig(PAGE)), filepath: PAGE }))
  fs.writeFileSync(CHART, chart(figures.filter(({ title }) => CHARTED.test(title))))
}
