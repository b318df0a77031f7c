// The built package on this system's real disk: `npm run test:system`. It needs only Node, and no shell.
import "./confined.js"
import "./everyday.js"
import "./guards.js"
import "./holders.js"
import "./links.js"
import "./locks.js"
import "./names.js"
import "./selection.js"
