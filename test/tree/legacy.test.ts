/** The same calls through Perl's File::Path and through Legacy. */
import { Effect, Logger, LogLevel } from "effect"
import { execFileSync, spawnSync } from "node:child_process"
import * as fs from "node:fs"
import { describe, expect, it } from "vitest"
import * as Legacy from "../../src/Legacy.js"
import { directory, file, symlink } from "../../src/MemoryFileSystem.js"
import { inScratch, plant } from "../support/scratch.js"
import { causes, contents, modeOf, onEachSetup, runOn, setups } from "../support/setups.js"
import { isRoot, user } from "../support/user.js"

const hasPerl = spawnSync("perl", ["-MJSON::PP", "-MFile::Path", "-e1"]).status === 0
if (!hasPerl) console.warn("No Perl: the comparison with File::Path is skipped")

const PERL = `my ($name, @args) = @{decode_json $ARGV[0]};
  open my $out, ">&", STDOUT; open STDOUT, ">", "/dev/null";
  print $out encode_json [File::Path->can($name)->(@args)]`

const files = {
  "t/a": "",
  "t/d/b": "",
  "t/out": symlink("../keep"),
  "keep/f": "",
  link: symlink("keep"),
  lone: "",
  "ro/d": directory({ mode: 0o500 }),
  "ro/d/f": file("", { mode: 0o400 }),
  "half/ro": file("", { mode: 0o444 }),
  "half/rw": ""
}

const calls = [
  ["mkpath", "a/b/c"],
  ["mkpath", ["a/b", "a/c", "t/d", "link/new"], 1],
  ["mkpath", "a/b", 0, 0o751],
  ["mkpath", "a", 0, 0],
  ["mkpath", []],
  ["mkpath", "a/../b/./c"],
  ["mkpath", "a", "b/c", {}],
  ["mkpath", "a/b", { mode: 0o770 }],
  ["mkpath", "a/b", { mask: 0o700, mode: 0o750, verbose: 1 }],
  ["mkpath", "a/b", { chmod: 0o777, uid: user.uid, group: user.gid }],
  ["rmtree", "t"],
  ["rmtree", ["t/d", "lone", "link", "missing"], 1],
  ["rmtree", "ro", 0, 0],
  ["rmtree", "half", 0, 1],
  ["rmtree", "t", "keep", { keep_root: 1 }],
  ["rmtree", "t", "half", { safe: 1, verbose: 1 }]
]

const treeWithModes = Effect.gen(function* () {
  // Not the mode-0 directory, which cannot be listed.
  if (fs.existsSync("a") && (yield* modeOf("a")) === 0) return "a has mode 0"
  const found = Object.entries(yield* contents())
  return yield* Effect.forEach(found, ([path, what]) =>
    what === "/" ? Effect.map(modeOf(path), (mode) => [path, mode]) : Effect.succeed([path, what])
  )
})

describe.skipIf(!hasPerl).each(setups.filter(({ disk }) => disk))("as Perl, on $name", (setup) => {
  it.each(calls.map((call) => [JSON.stringify(call), call]))("%s", async (json, [name, ...args]) => {
    const theirs = await inScratch(async (work) => {
      plant(work, files)
      const options = { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"], ...(isRoot && user) }
      const result = JSON.parse(execFileSync("perl", ["-MJSON::PP", "-MFile::Path", "-e", PERL, json], options))
      return [
        name === "mkpath" ? result : result[0],
        await Effect.runPromise(Effect.provide(treeWithModes, setup.layer({})))
      ]
    })
    await runOn(setup, files, function* () {
      const result = yield* Logger.withMinimumLogLevel(Legacy[name](...args), LogLevel.None)
      expect([result, yield* treeWithModes]).toEqual(theirs)
    })
  })
})

onEachSetup((test, { same }) => {
  test("takes both forms, logs when verbose, and fails with a typed error", { file: "" }, function* () {
    const lines = []
    const logger = Logger.replace(
      Logger.defaultLogger,
      Logger.make(({ message }) => lines.push(String(message)))
    )
    same(
      yield* Effect.provide(
        Effect.all([Legacy.mkpath("a", true), Legacy.mkpath("b", "c"), Legacy.rmtree(["a"], "b", { verbose: 1 })]),
        logger
      ),
      [["a"], ["b", "c"], 2]
    )
    for (const args of [[undefined], [new Set(["c"])], ["c", { keepRoot: true }]]) {
      same((yield* Effect.flip(Legacy.rmtree(...args))).failures[0].reason, "InvalidArgument")
    }
    same(lines, ["mkdir a", "rmdir a", "rmdir b"])
    same(causes(yield* Effect.flip(Legacy.mkpath(["file/x", "y"]))), [["file/x", "NotADirectory"]])
    same(causes(yield* Effect.flip(Legacy.mkpath("z", { user: "no such user" }))), [["z", "UnknownOwner"]])
  })
})
