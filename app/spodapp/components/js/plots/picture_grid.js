// Where pictures of one size go: in groups side by side, and in rows within each group.
import { BAR_WIDTH } from "./colours.js"

// The heads of Compare's columns keep to these too: see .heads in layout.css.
const [LEFT_AXIS, GROUP_GAP] = [44, 14]
const [BOTTOM_AXIS, TITLE, GAP] = [32, 22, 8]
// Where nothing fixes the shape of a picture, it is no more oblong than this.
const MOST_OBLONG = 2.2

/** A box for each picture of each group. `counts` are the groups' sizes, `aspect` is height over width. */
export function arrange(counts, surface, aspect) {
  const most = Math.max(...counts, 1)
  const groupWidth = (surface.width - LEFT_AXIS - BAR_WIDTH + GROUP_GAP) / counts.length
  const fits = Array.from({ length: most }, (_, i) => {
    const [columns, rows] = [i + 1, Math.ceil(most / (i + 1))]
    const room = [(groupWidth - GROUP_GAP + GAP) / columns - GAP, (surface.height - BOTTOM_AXIS) / rows - TITLE]
    const width = aspect ? Math.min(room[0], room[1] / aspect) : room[0]
    const height = aspect ? width * aspect : Math.min(room[1], width * MOST_OBLONG)
    const size = Math.min(width, height * MOST_OBLONG) * height
    return { columns, rows, size, width: Math.max(Math.floor(width), 8), height: Math.max(Math.floor(height), 8) }
  })
  const { columns, rows, width, height } = fits.reduce((best, fit) => (fit.size > best.size ? fit : best))
  const boxes = counts.map((count, group) =>
    Array.from({ length: count }, (_, i) => ({
      left: Math.round(LEFT_AXIS + group * groupWidth + (i % columns) * (width + GAP)),
      top: TITLE + Math.floor(i / columns) * (height + TITLE),
      width,
      height,
      first: group === 0 && i % columns === 0,
      last: Math.floor(i / columns) === Math.ceil(count / columns) - 1,
    })),
  )
  const right = LEFT_AXIS + (counts.length - 1) * groupWidth + columns * (width + GAP)
  return { boxes, bars: { left: Math.round(right), top: TITLE, height: rows * (height + TITLE) - TITLE } }
}
