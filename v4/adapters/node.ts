/** Effect 4's Node layers. They import `node:*`, so `index.ts` leaves them out. */
export { layer as nodeFileSystemLayer } from "@effect/platform-node/NodeFileSystem"
export { layer as nodeContextLayer, type NodeServices as NodeContext } from "@effect/platform-node/NodeServices"
