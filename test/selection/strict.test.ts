/** `removeMatching` and `trim` never turn into a whole removal, and `removeTree` and `mirror` ignore no limit. */
import { Duration, Effect } from "effect"
import { expect } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import { directory, symlink } from "../../src/MemoryFileSystem.js"
import { onMemoryDrivers } from "../support/inMemory.js"
import { causes, contents, onEachSetup } from "../support/setups.js"

const { mirror, removeMatching, removeTree, trim } = FileTree

const files = { "v/t/a.tmp": "a", "v/t/keep": "k", "v/t/d/b.tmp": "b", s: directory() }

const reasons = (call) =>
  Effect.match(call, { onSuccess: () => [], onFailure: (error) => causes(error).map(([, reason]) => reason) })

/** Options that are written as `key` for `{ key: true }`, or in full. */
const optionsIn = (keys: string, ...others) => [...keys.split(/\s+/).map((key) => ({ [key]: true })), ...others]

onMemoryDrivers((test) => {
  const refusesAll = (call, cases) =>
    Effect.gen(function* () {
      const before = yield* contents()
      for (const options of cases)
        expect([options, yield* reasons(call(options))]).toEqual([options, ["InvalidArgument"]])
      expect(yield* contents()).toEqual(before)
    })

  test("a key that speaks of a limit is refused, in any form", { files }, function* () {
    const limits = optionsIn(
      `keep keepNewest keep_last KEEP-LATEST keepnewest retained retentionPolicy skipped ignored exclusions excludedDirs
      includeOnly onlyOld exceptFor backupDir stopAt noDelete no_remove nodelete olderThanDays newerThan maxAge minage days
      largerThan smallerThan maxSize maxBytes limit maxFiles min_count maxFileCount prefix fileSuffix extensions isDryRun
      cliDryRun preview previewMode simulateOnly gitignore skipHidden keepLogs retentionDays maxSizeMB keepLast5`,
      { keepNewest: 0 },
      { maxBytes: 0 },
      { retain: 0 },
      { only: [] },
      { prefix: "" },
      { deleteExtra: false },
      { allowRemoval: 0 },
      { signal: AbortSignal.abort() }
    )
    yield* refusesAll((options) => removeTree("v/t", options), [...limits, { delete: false }, { maxDelete: 3 }])
    yield* refusesAll(
      (options) => mirror("s", "v/t", options),
      limits.filter((options) => !options.gitignore)
    )
  })

  test("an app's own key passes, and so does a limit that is off", { files }, function* () {
    const harmless = optionsIn(
      `recursive force maxRetries retryDelay maxBusyTries ignoreErrors ignore_missing ignoreENOENT skipOnError batchSize
      maxBatchSize bufferSizeBytes concurrencyLimit retryLimit maxRetryCount maxOpenFiles maxConcurrentDeletes keepAlive
      keepAliveTimeout keepGoing stopOnError stopOnFirstFailure label logPrefix logSkipped onSkip includeStats testId
      message storage userAgent context latest exclusive onException preserveRoot preserveTimestamps disableGlob
      deleteExtra keepRoot parents durable timeout keepalive keepTimes keepMode filesize maxTime
      skipInstall isTest fontSize pageSize skipLibCheck keepNames includeSourceMaps previewPort onBytesCopied`,
      { removeComments: false, verbose: true, skipInstall: true },
      { keepNewest: false, maxBytes: undefined, prefix: null, noDelete: false, isDryRun: 0, gitignore: false },
      { ignore: [], keep: [], maxDepth: Infinity, logRemoved: false, signal: new AbortController().signal },
      {
        get session() {
          throw new Error("read")
        }
      }
    )
    for (const [index, options] of harmless.entries()) {
      const calls = [removeTree("missing", options), mirror("s", "copy", options)]
      if (!options.keepRoot) calls.push(FileTree.prunePath("missing", options))
      expect([index, (yield* Effect.forEach(calls, reasons)).flat()]).toEqual([index, []])
    }
  })

  test("advice names no option that would choose other entries", { files }, function* () {
    for (const key of ["newerThan", "maxAge", "keepDays", "keepNewest", "stopAt", "extensions"]) {
      const { message } = yield* Effect.flip(removeTree("v/t", { [key]: [".tmp"] }))
      expect(message).not.toMatch(/olderThan|write (include|exclude)|leave it out/)
    }
  })

  test("an index in the place of the options is ignored, unless it would be a mode", { files }, function* () {
    const reports = yield* Effect.forEach(["v/t/keep", "v/t/d"], removeTree)
    expect(reports.map(({ removed }) => removed)).toEqual([1, 2])
    expect(yield* Effect.forEach(["a/b", "a/c"], FileTree.touchPath)).toEqual(["a/b", "a/c"])
    expect(yield* Effect.forEach(["s"], FileTree.prunePath)).toEqual([["s"]])
    yield* refusesAll((mode) => FileTree.makePath("new", mode), [0, 0o700])
  })

  const neverBoth = [
    { exclude: undefined },
    { include: null },
    { force: true },
    { keepRoot: true },
    { recursive: undefined },
    { gitignore: true },
    ...["*/", "d/", "{a,d/}"].map((include) => ({ include: ["a", include] })),
    ...["t", "t/keep", "./t/**", "v/t/keep", "{a,t/*.tmp}"].map((exclude) => ({ exclude }))
  ]

  test("removeMatching refuses what could turn into a whole removal", { files }, function* () {
    yield* refusesAll(
      (options) => removeMatching("v/t", options),
      [
        ...[undefined, 0, {}, { dryRun: false }, { exclude: [] }, { include: "*.tmp", filter: undefined }],
        ...[undefined, null, 0, Duration.days(NaN), "0 days", -1].map((olderThan) => ({ olderThan, include: "**" })),
        ...neverBoth.map((options) => ({ filter: () => true, ...options }))
      ]
    )
  })

  test("so does trim", { files }, function* () {
    yield* refusesAll(
      (options) => trim("v/t", options),
      [
        ...[undefined, {}, { include: "*" }, { maxCount: 1, unit: "files" }, { maxCount: 1, olderThan: "1 day" }],
        ...[undefined, null, Number(""), NaN, -1, "5"].flatMap((limit) => [
          { maxCount: limit, maxBytes: 1 },
          { maxCount: 1, maxBytes: limit }
        ]),
        ...neverBoth.map((options) => ({ maxCount: 1, ...options }))
      ]
    )
  })

  test(
    "an exclude may start with the root's name if the root has such an entry",
    { files: { "w/k": "", a: "" } },
    function* () {
      expect((yield* removeMatching(".", { exclude: "w/k" })).removed).toBe(1)
      yield* removeTree("w")
      expect(yield* reasons(removeMatching(".", { exclude: "w/k" }))).toEqual(["InvalidArgument"])
    }
  )

  test("a filesystem's root is refused, also behind a link", { files: { ...files, top: symlink("/") } }, function* () {
    const before = yield* contents("/")
    for (const root of ["/", "top", "top/", "..", "v/../.."]) {
      expect([root, yield* reasons(removeMatching(root, { include: "**/*.tmp" }))]).toEqual([root, ["Refused"]])
      expect([root, yield* reasons(trim(root, { maxCount: 1, unit: "file" }))]).toEqual([root, ["Refused"]])
    }
    expect(yield* contents("/")).toEqual(before)
  })
})

onEachSetup((test, { same, confined }) => {
  const linked = { ...files, link: symlink("v/t"), "v/t/out": symlink("../../o"), "o/c.tmp": "c" }

  test("the root stays, and may be a link or missing, but no file", linked, function* () {
    const options = { include: "**/*.tmp", pruneEmpty: true, collect: true }
    const plan = yield* removeMatching("link", { ...options, dryRun: true })
    same(plan.paths.toSorted(), ["link/a.tmp", "link/d", "link/d/b.tmp"])
    expect(yield* removeMatching("link", options)).toEqual(plan)
    same((yield* trim("link/", { maxCount: 1, by: "name", collect: true })).paths, ["link/keep"])
    same(yield* contents("link"), { out: "-> ../../o" })
    same(yield* contents("o"), { "c.tmp": "c" })
    same([(yield* removeMatching("none", options)).removed, (yield* trim("none", { maxCount: 1 })).removed], [0, 0])
    same(causes(yield* Effect.flip(removeMatching("o/c.tmp", options))), [["o/c.tmp", "NotADirectory"]])
    same(causes(yield* Effect.flip(trim("o/c.tmp", { maxCount: 1 }))), [["o/c.tmp", "NotADirectory"]])
  })

  test("the root may be the working directory, or a confined root", { a: "", b: "", c: "", d: "" }, function* () {
    yield* removeMatching(".", { include: "a" })
    yield* removeMatching(confined ? "/" : ".", { include: "b" })
    yield* trim(confined ? "/" : "./", { maxCount: 1, by: "name" })
    same(yield* contents(), { d: "" })
  })

  test("a file that is rewritten while the filter runs stays", { "t/a": "", "t/b": "" }, function* (fs) {
    yield* FileTree.touch(["t/a", "t/b"], { time: new Date(1e12) })
    const filter = ({ path }) => Effect.as(path.endsWith("b") ? FileTree.touch("t/a") : Effect.void, true)
    const report = yield* removeMatching("t", { olderThan: "1 day", filter, collect: true })
    same(report, { removed: 1, skipped: [], paths: ["t/b"] })
    same(yield* fs.readDirectory("t"), ["a"])
  })
})
