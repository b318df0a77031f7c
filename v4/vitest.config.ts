import { settingsFor } from "./test/support/settings.js"

// These compile programs that are written for Effect 3. The package check tries this line's types.
export default ({ mode }) => settingsFor(mode, ["test/**/{declarations,types}.test.ts"])
