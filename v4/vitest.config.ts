import { defineConfig } from "vitest/config"

// The root's own settings would need the root to be installed.
export default defineConfig({
  test: { include: ["test/**/*.test.ts"], pool: "forks", testTimeout: 60_000, hookTimeout: 120_000 }
})
