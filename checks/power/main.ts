/**
 * Cuts the power on ext4, XFS and btrfs images. It needs root, loop devices, and e2fsprogs, xfsprogs and btrfs-progs.
 * `npm run check:power -- 2000` compares the model with that many programs on each.
 */
import assert from "node:assert/strict"
import { spawnSync } from "node:child_process"
import * as fs from "node:fs"
import { check } from "../support.js"
import { cutAfterCalls } from "./calls.js"
import { withDisk } from "./disk.js"
import { compareWithModel } from "./model.js"

const UNSHARE = ["--mount", "--propagation", "private"]
const BATCH = 50

if (process.env.IN_OWN_MOUNTS === undefined) {
  if (!fs.existsSync("/dev/loop-control") || spawnSync("unshare", [...UNSHARE, "true"]).status !== 0) {
    console.log("SKIPPED: cutting the power needs the right to mount images")
  } else {
    const command = [...UNSHARE, process.execPath, ...process.execArgv, ...process.argv.slice(1)]
    const { status } = spawnSync("unshare", command, { stdio: "inherit", env: { ...process.env, IN_OWN_MOUNTS: "1" } })
    process.exitCode = status ?? 1
  }
} else {
  const programs = Number(process.argv[2] ?? 200)
  for (const name of ["ext4", "xfs", "btrfs"] as const) {
    await withDisk(name, async (disk) => {
      if (name !== "btrfs")
        await check(`${name}: durable calls survive, and their controls do not`, () => cutAfterCalls(disk))
      await check(`${name}: the model allows what ${programs} programs leave`, async () => {
        let losses = 0
        for (let batch = 0; batch < programs / BATCH; batch++) {
          const seeds = Array.from({ length: BATCH }, (_, index) => batch * BATCH + index + 1)
          losses += await compareWithModel(disk, seeds, batch % 2 === 0)
        }
        assert.ok(losses > 0, "no program lost anything, so the cuts prove nothing")
      })
    })
  }
}
