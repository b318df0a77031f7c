import { expect, it } from "vitest"
import { outputOfChild } from "../support/child.js"
import { inScratch, plant } from "../support/scratch.js"
import { manyFiles } from "../support/setups.js"

it("in an app's own Worker, no descriptor is closed twice or warned about", () =>
  inScratch(async (work) => {
    plant(work, manyFiles("t", 700, 2))
    const { stdout, stderr } = await outputOfChild("appWorker", [])
    expect({ ...JSON.parse(stdout), stderr }).toEqual({ reports: [2101, 2101, 2101], closed: 0, stderr: "" })
  }))
