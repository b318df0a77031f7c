/** Users' projects, with the package installed in them. */
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { join } from "node:path"
import { translate } from "../v4/translate.mjs"
import { PROJECT, run, scratchFolder } from "./support.js"

/** A project that holds the programs of `consumer/`, and has nothing installed yet. */
export const newApp = (line: 3 | 4): string => {
  const folder = scratchFolder()
  fs.writeFileSync(join(folder, "package.json"), '{ "type": "module" }')
  for (const name of fs.readdirSync(join(PROJECT, "checks/consumer"))) {
    // The first release was for Effect 3 alone.
    if (line === 4 && name === "released.ts") continue
    const source = fs.readFileSync(join(PROJECT, "checks/consumer", name), "utf8")
    fs.writeFileSync(join(folder, name), line === 4 ? translate(source) : source)
  }
  return folder
}

/** A project after `npm install` of each list in turn. */
export const npmApp = (line: 3 | 4, ...installs: ReadonlyArray<ReadonlyArray<string>>): string => {
  const folder = newApp(line)
  for (const specs of installs) run(folder, "npm", "install", "--no-audit", "--no-fund", ...specs)
  return folder
}

/** Packs the package in a folder, and gives the tarball's path. */
export const pack = (folder: string): string => {
  const destination = scratchFolder()
  run(folder, "npm", "pack", "--pack-destination", destination)
  return join(destination, fs.readdirSync(destination).join())
}

/** Runs a build of `consumer/mainJob.mjs` in a new folder, and checks what it reports. */
export const doesMainJob = (runtime: string, ...args: ReadonlyArray<string>): void =>
  assert.deepEqual(JSON.parse(run(scratchFolder(), runtime, ...args)), {
    removed: 11_001,
    anchored: true,
    gone: true,
    canary: true
  })
