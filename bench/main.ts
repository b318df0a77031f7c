import { print, type Suite } from "./harness.js"

for (const name of process.argv.slice(2)) {
  const { suite }: { suite: Suite } = await import(`./suites/${name}.js`)
  for await (const figure of suite()) print(figure)
}
