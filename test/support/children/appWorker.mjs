// An app's own Worker removes and copies trees. The main thread then opens files, and counts those that the Worker's end closed.
import { once } from "node:events"
import * as fs from "node:fs"
import { isMainThread, parentPort, Worker } from "node:worker_threads"

const isClosed = (descriptor) => {
  try {
    fs.fstatSync(descriptor)
    return false
  } catch {
    return true
  }
}

if (isMainThread) {
  const worker = new Worker(new URL(import.meta.url))
  const [reports] = await once(worker, "message")
  const descriptors = Array.from({ length: 40 }, (_, index) => fs.openSync(`own${index}`, "w"))
  worker.postMessage("end")
  await once(worker, "exit")
  console.log(JSON.stringify({ reports, closed: descriptors.filter(isClosed).length }))
} else {
  const { FileTree, runOn } = await import("./library.mjs")
  const { copied } = await runOn("tuned", FileTree.copyTree("t", "c"))
  const first = await runOn("tuned", FileTree.removeTree("t"))
  const second = await runOn("tuned", FileTree.removeTree("c"))
  parentPort.postMessage([copied, first.removed, second.removed])
  await once(parentPort, "message")
}
