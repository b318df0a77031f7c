// Opens each directory, detaches the mount `gone`, and prints which of them count as local.
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { setTimeout } from "node:timers/promises"
import { addressOf } from "../../../src/internal/drivers/node/anchor.js"
import { isLocal } from "../../../src/internal/drivers/node/remoteMounts.js"

const open = process.argv.slice(2).map((path) => [path, addressOf(fs.openSync(path, "r"))])
const local = () => open.filter(([, address]) => isLocal(address)).map(([path]) => path)
const before = local()
execFileSync("umount", ["--lazy", "gone"])
// Longer than the table is ever kept.
await setTimeout(1100)
console.log(JSON.stringify([before, local()]))
