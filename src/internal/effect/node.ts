/** Effect 3's Node layers. They import `node:*`, so `index.ts` leaves them out. */
export { layer as nodeContextLayer, type NodeContext } from "@effect/platform-node/NodeContext"
export { layer as nodeFileSystemLayer } from "@effect/platform-node/NodeFileSystem"
