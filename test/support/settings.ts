/** Vitest's settings for both packages. It imports nothing, so that either can be installed alone. */

/** `--mode large` runs `test/large`, `--mode all` runs everything, and any other mode runs the rest. */
export const settingsFor = (mode: string, excluded: Array<string> = []) => ({
  test: {
    include: mode === "large" ? ["test/large/**/*.test.ts"] : ["test/**/*.test.ts", "examples/**/*.test.ts"],
    exclude: mode === "large" || mode === "all" ? excluded : [...excluded, "test/large/**"],
    globalSetup: "test/support/bundleChildren.ts",
    // Processes, since tests change the working directory and the user. Files share them, and load Effect once.
    pool: "forks",
    isolate: false,
    minWorkers: 1,
    maxWorkers: "100%",
    restoreMocks: true,
    unstubEnvs: true,
    testTimeout: 60_000,
    hookTimeout: 120_000
  }
})
