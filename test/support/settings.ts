/** Vitest's settings for both packages. It imports no package, so that either can be installed alone. */
import { readdirSync, readFileSync } from "node:fs"

const LARGE = "test/large/**/*.test.ts"
const EVERY = ["test/**/*.test.ts", "examples/**/*.test.ts"]

const sizedFiles = () =>
  readdirSync("test", { recursive: true })
    .map((name) => `test/${name}`)
    .filter(
      (path) => path.endsWith(".test.ts") && /\/(support\/size|harness\/index)\.js/.test(readFileSync(path, "utf8"))
    )

const filesFor = (mode: string, excluded: Array<string>) =>
  mode === "large" || mode === "all"
    ? { include: mode === "all" ? EVERY : [LARGE, ...sizedFiles()], exclude: excluded, env: { TEST_SIZE: "full" } }
    : { include: EVERY, exclude: [...excluded, LARGE] }

/** By default the quick tests. `--mode large` runs the others, and `--mode all` runs each file once, at its full size. */
export const settingsFor = (mode: string, excluded: Array<string> = []) => ({
  test: {
    ...filesFor(mode, excluded),
    globalSetup: "test/support/bundleChildren.ts",
    // Processes, since tests change the working directory and the user. Files share them, and load Effect once.
    pool: "forks",
    isolate: false,
    // Effects make much short-lived garbage. A larger young generation collects it less often.
    poolOptions: { forks: { execArgv: ["--max-semi-space-size=64"] } },
    minWorkers: 1,
    maxWorkers: "100%",
    restoreMocks: true,
    unstubEnvs: true,
    testTimeout: 60_000,
    hookTimeout: 120_000
  }
})
