/** Draws figures as bars. */
import { type Figure, rounded } from "./harness.js"

const WIDTH = 720
const LABELS = 130
const LONGEST = 490
const ROW = 22

/** An SVG with a caption, and a panel for each figure. Each panel has its own scale, and its first bar is ours. */
export const chart = (caption: string, figures: ReadonlyArray<Figure>): string => {
  const shapes: Array<string> = [`<text x="16" y="${ROW}">${caption}</text>`]
  let y = ROW
  for (const { title, medians } of figures) {
    y += 32
    shapes.push(`<text x="16" y="${y}" font-weight="bold">${title}</text>`)
    const slowest = Math.max(...Object.values(medians))
    for (const [index, [name, time]] of Object.entries(medians).entries()) {
      y += ROW
      const length = Math.round((LONGEST * time) / slowest)
      shapes.push(
        `<text x="${LABELS - 8}" y="${y}" text-anchor="end">${name}</text>`,
        `<rect x="${LABELS}" y="${y - 13}" width="${length}" height="16" fill="${index === 0 ? "#1f6feb" : "#afb8c1"}"/>`,
        `<text x="${LABELS + length + 6}" y="${y}">${rounded(time)} ms</text>`
      )
    }
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + 20}" font-family="sans-serif" font-size="13">`,
    '<rect width="100%" height="100%" fill="white"/>',
    ...shapes,
    "</svg>\n"
  ].join("\n")
}
