import { defineConfig } from "vitest/config"

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts", "examples/**/*.test.ts"],
    // A process for each file: tests change the working directory and drop to an ordinary user.
    pool: "forks",
    testTimeout: 60_000,
    hookTimeout: 120_000
  }
})
