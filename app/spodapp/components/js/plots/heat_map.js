// A figure over two logarithmic parameters. A click sends the {index} of its cell.
import { follow } from "../spec.js"
import { shortNumber, viewing } from "../viewing.js"
import { Frame, WARPS } from "./axes.js"
import { BAR_WIDTH, Colours } from "./colours.js"
import { Surface } from "./surface.js"

const EMPTY = "no mode kept"

function edgesOf(points) {
  const half = (points.at(-1) / points[0]) ** (0.5 / (points.length - 1))
  return [...points.map((point) => point / half), points.at(-1) * half]
}

class HeatMap {
  constructor(onPick) {
    this.onPick = onPick
  }

  paint(surface) {
    if (!this.spec || !viewing.grid) return
    const { title, axes, kind, values, empty } = this.spec
    const box = { left: 48, top: 42, width: surface.width - 56 - BAR_WIDTH, height: surface.height - 76 }
    const edges = axes.map(({ points }) => edgesOf(points))
    const frame = (this.frame = new Frame(box, ...edges.map((each) => ["log", [each[0], each.at(-1)]])))
    const [xs, ys] = [edges[0].map(frame.x.pixel), edges[1].map(frame.y.pixel)].map((pixels) => pixels.map(Math.round))
    const levels = values.map((value) => WARPS[kind][0](kind === "log" ? Math.max(value, 1e-16) : value))
    const known = levels.filter((level, index) => Number.isFinite(level) && !empty[index])
    const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 1]
    const colours = new Colours("Viridis", low, Math.max(high, low + (kind === "log" ? 0.01 : 1)))

    this.cells = [...levels].map((level, index) => {
      const [i, j] = [Math.floor(index / axes[1].points.length), index % axes[1].points.length]
      const [left, right, top, bottom] = [xs[i], xs[i + 1], ys[j + 1], ys[j]]
      surface.context.fillStyle = empty[index] || Number.isNaN(level) ? "#8a929e22" : colours.css(level)
      surface.context.fillRect(left, top, right - left, bottom - top)
      if (empty[index]) surface.text("×", (left + right) / 2, (top + bottom) / 2, { size: 16 })
      return { left, right, top, bottom, at: [axes[0].points[i], axes[1].points[j]] }
    })
    surface.name(this.spec, title)
    surface.text(title, box.left, 11, { align: "left", size: 13, colour: "ink", most: box.width + BAR_WIDTH })
    if (empty.some(Boolean)) surface.text(`× ${EMPTY}`, box.left + box.width, box.top - 11, { align: "right" })
    frame.paintAxes(surface, { across: axes[0].name, upward: axes[1].name })
    colours.paintBar(surface, "", box.left + box.width + 8, box.top, box.height, kind)
  }

  indexAt = ({ x, y }) => this.cells?.findIndex((c) => c.left <= x && x < c.right && c.top <= y && y < c.bottom) ?? -1

  describe(point) {
    const index = this.indexAt(point)
    if (index < 0) return ""
    const { axes, values, empty } = this.spec
    const place = axes.map(({ name }, i) => `${name} = ${shortNumber(this.cells[index].at[i])}`).join(", ")
    return `${place}\n${empty[index] ? EMPTY : Number.isNaN(values[index]) ? "not run" : shortNumber(values[index], 3)}`
  }

  click(point) {
    if (this.indexAt(point) >= 0) this.onPick(this.indexAt(point))
  }

  place = (x, y) => [this.frame.x.pixel(x), this.frame.y.pixel(y)]
}

export function render({ model }) {
  const map = new HeatMap((index) => model.send_msg({ index }))
  const surface = new Surface(model, map)
  surface.canvas.style.cursor = "pointer"
  follow(model, (spec) => {
    map.spec = spec
    surface.repaint()
  })
  return surface.el
}
