// Curves over two axes. Drag to zoom, and double-click to see all.
import { clamp, shortNumber } from "../viewing.js"
import { Frame, WARPS } from "./axes.js"

const BORDER = { left: 44, right: 12, top: 22, bottom: 32 }
const REACH_PIXELS = 30
const STRIDES_PER_LINE = 40

/** Round limits, which change seldom while a curve grows. */
function limitsOf(columns, kind, upward) {
  const [warp, unwarp] = WARPS[kind]
  let [low, high] = [kind === "rank" ? 0 : Infinity, -Infinity]
  for (const column of columns) {
    for (const value of column.map(warp).filter(Number.isFinite)) [low, high] = [Math.min(low, value), Math.max(high, value)]
  }
  if (low > high) [low, high] = [0, 1]
  const span = Math.max(high - low, kind === "log" ? 0.5 : 0) || Math.abs(high) || 1
  const step = 10 ** Math.floor(Math.log10(span)) / (upward ? 2 : 4)
  const pad = span * (upward ? 0.04 : 0.01)
  return [Math.floor(low / step + 1e-9) * step - pad, Math.ceil(high / step - 1e-9) * step + pad].map(unwarp)
}

/** `spec` has a `title`, the `kinds` of both axes, the name `across`, `lines`, and perhaps fixed `limits`. */
export class Lines {
  spec = null
  zoomed = null

  show(spec) {
    const fixed = spec.limits ?? []
    const limits = ["x", "y"].map((name, i) => fixed[i] ?? limitsOf(spec.lines.map((line) => line[name]), spec.kinds[i], i))
    // A zoom stays for as long as the content keeps its extent.
    if (String(limits) !== String(this.limits)) this.zoomed = null
    Object.assign(this, { spec, limits })
  }

  paint(surface) {
    if (!this.spec) return
    const { title, across, kinds, lines } = this.spec
    const { left, right, top, bottom } = BORDER
    const box = { left, top, width: surface.width - left - right, height: surface.height - top - bottom }
    const frame = (this.frame = new Frame(box, ...kinds.map((kind, i) => [kind, (this.zoomed ?? this.limits)[i]])))
    surface.name(this.spec, title)
    surface.text(title, left, 11, { align: "left", size: 13, colour: "ink", most: box.width + right })
    frame.paintAxes(surface, { across, upward: "", grid: true })
    const paintLine = (line) => {
      const [xs, ys] = [line.x.map(frame.x.pixel), line.y.map(frame.y.pixel)]
      if (line.width) surface.stroke(xs, ys, line)
      if (line.dots) xs.forEach((x, i) => surface.dot(x, ys[i], 4, line))
      else if (line.tip) surface.dot(xs.at(-1), ys.at(-1), 3, line)
    }
    surface.clipped(frame, () => lines.forEach(paintLine), 4)
  }

  /** The point of the lines that is next to a pixel, if any is near. */
  nearest(point) {
    let best = null
    // The keys name their line, since others may lie on top of it.
    const named = this.spec?.lines.includes(point.line) && [point.line]
    for (const line of this.frame ? named || this.spec.lines : []) {
      line.x.forEach((x, index) => {
        const distance = Math.hypot(this.frame.x.pixel(x) - point.x, this.frame.y.pixel(line.y[index]) - point.y)
        if (distance <= (best?.distance ?? REACH_PIXELS)) best = { line, index, distance }
      })
    }
    return best
  }

  describe(point) {
    const { line, index } = this.nearest(point) ?? {}
    if (!line) return ""
    const place = `${this.spec.across} = ${shortNumber(line.x[index], 5)}`
    return [line.label, `${place}: ${shortNumber(line.y[index], line.digits ?? 3)}`, this.spec.hint].filter(Boolean).join("\n")
  }

  frameAt = () => this.frame

  /** Along the points in view of one line, or up and down to the next line. */
  walk(point, across, upward, fine) {
    const inView = (line) => [...line.x].map((x, i) => ({ x: this.frame.x.pixel(x), y: this.frame.y.pixel(line.y[i]), line })).filter(this.frame.holds)
    const lines = (this.frame ? this.spec.lines : []).map(inView).filter((points) => points.length)
    if (!lines.length) return null
    this.walked = ((this.walked ?? -1) + upward + lines.length) % lines.length
    const points = lines[this.walked]
    const distances = points.map(({ x }) => Math.abs(x - (point?.x ?? 0)))
    const stride = fine ? 1 : Math.ceil(points.length / STRIDES_PER_LINE)
    return points[clamp(distances.indexOf(Math.min(...distances)) + across * stride, 0, points.length - 1)]
  }

  zoom(one, other) {
    const ranges = [this.frame.x.between(one.x, other.x), this.frame.y.between(one.y, other.y)]
    if (ranges.every(([low, high]) => high - low > 1e-12 * Math.abs(high))) this.zoomed = ranges
  }

  reset() {
    this.zoomed = null
  }

  place = (x, y) => [this.frame.x.pixel(x), this.frame.y.pixel(y)]
}
