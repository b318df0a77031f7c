import { settingsFor } from "./test/support/settings.js"

export default ({ mode }) => settingsFor(mode)
