/** Serves the upload service on a free loopback port over a scratch folder, and plays a client. */
import { FileSystem, HttpServer } from "@effect/platform"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import { Console, Effect, Layer } from "effect"
import { FileTree } from "effect-filetree"
import * as NodeFileTree from "effect-filetree/NodeFileTree"
import { createServer } from "node:http"
import { uploads } from "./service.js"

// `NodeHttpServer.layer` brings the platform's own `FileSystem`. In a merge the later layer wins, so ours goes last.
const Platform = Layer.merge(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0 }), NodeFileTree.layer)

const request = (method: string, path: string, body?: string): Effect.Effect<void, unknown, HttpServer.HttpServer> =>
  HttpServer.addressFormattedWith((address) =>
    Effect.tryPromise(async () => {
      const response = await fetch(address + path, { method, body: body ?? null })
      console.log(`${method} ${path} → ${response.status} ${await response.text()}`)
    })
  )

Effect.gen(function* () {
  const fs = yield* FileSystem.FileSystem
  yield* HttpServer.serveEffect(uploads(yield* fs.makeTempDirectoryScoped({ prefix: "uploads-" })))
  yield* Console.log("Guarantees:", yield* FileTree.guarantees)

  yield* request("PUT", "/acme/2026/report.txt", "Sales are up.")
  yield* request("GET", "/acme/2026/report.txt")
  yield* request("PUT", "/acme/..%2Fother%2Freport.txt", "Sales are down.")
  yield* request("DELETE", "/acme")
}).pipe(Effect.scoped, Effect.provide(Platform), NodeRuntime.runMain)
