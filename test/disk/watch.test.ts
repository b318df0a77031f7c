import * as fs from "node:fs"
import { FileSystem } from "@effect/platform"
import { Effect, Stream } from "effect"
import { expect, it } from "vitest"
import * as NodeFileTree from "../../src/NodeFileTree.js"
import { inScratch, plant } from "../support/scratch.js"

/** The kind of the first event. A watcher starts some time after its stream, so `act` is repeated until one comes. */
const firstEvent = async (directory, act) => {
  let count = 0
  const timer = setInterval(() => act(`f${count++}`), 10)
  const events = Effect.flatMap(FileSystem.FileSystem, (service) => Stream.runHead(service.watch(directory)))
  const { value } = await Effect.runPromise(Effect.provide(events, NodeFileTree.layer)).finally(() =>
    clearInterval(timer)
  )
  return value._tag
}

it("watch tells a new file from a removed one, whatever the working directory holds", () =>
  inScratch(async (work) => {
    const names = Array.from({ length: 200 }, (_, index) => `f${index}`)
    plant(work, { empty: { type: "Directory" }, ...Object.fromEntries(names.map((name) => [`full/${name}`, ""])) })
    expect(await firstEvent("empty", (name) => fs.mkdirSync(`empty/${name}`))).toBe("Create")
    expect(await firstEvent("full", (name) => fs.renameSync(`full/${name}`, name))).toBe("Remove")
  }))
