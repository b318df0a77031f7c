// Goes through the deep tree `t` in each way that the engine can, and prints the results.
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { FileTree, runOn } from "./library.mjs"

const calls = [
  Stream.runCount(FileTree.walk("t", { readAhead: true })),
  FileTree.copyTree("t", "whole"),
  FileTree.copyTree("t", "part", { include: "**/deepest" }),
  FileTree.mirror("t", "part", { compare: "content" }),
  FileTree.removeTree("t", { include: "**/f" }),
  FileTree.mirror("t", "part")
]
console.log(JSON.stringify(await runOn("tuned", Effect.all(calls))))
