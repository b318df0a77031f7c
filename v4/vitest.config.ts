import { settingsFor } from "./test/support/settings.js"

// Two tests compile programs that are written for Effect 3. The checks try this line's types, and its examples.
export default ({ mode }) => settingsFor(mode, ["test/**/{declarations,types}.test.ts", "examples/**"])
