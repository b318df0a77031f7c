import { defineConfig } from "vitest/config"

// The root's own settings would need the root to be installed.
export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // These compile programs that are written for Effect 3. The package check tries this line's types.
    exclude: ["test/**/{declarations,types}.test.ts"],
    pool: "forks",
    testTimeout: 60_000,
    hookTimeout: 120_000
  }
})
