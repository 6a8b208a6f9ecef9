// From values to pixels, with ticks.
import { coordinate, shortNumber } from "../viewing.js"

const same = (value) => value
// "rank" keeps 0, and tells 2 from 4 on an axis that reaches 100.
export const WARPS = {
  linear: [same, same],
  count: [same, same],
  log: [(value) => (value > 0 ? Math.log10(value) : NaN), (power) => 10 ** power],
  rank: [Math.log1p, Math.expm1],
}
const RANKS_BY_NEED = [0, 2, 4, 10, 100, 1000, 20, 50, 1, 200, 500, 3, 6]

const raised = (power) => [...String(power)].map((sign) => (sign === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign])).join("")

export class Axis {
  /** `ends` are values, and `pixels` their places. */
  constructor(kind, ends, pixels) {
    Object.assign(this, { kind, ends, pixels })
    ;[this.warp, this.unwarp] = WARPS[kind]
    this.start = this.warp(ends[0])
    this.slope = (pixels[1] - pixels[0]) / (this.warp(ends[1]) - this.start)
  }

  pixel = (value) => this.pixels[0] + (this.warp(value) - this.start) * this.slope
  value = (pixel) => this.unwarp(this.start + (pixel - this.pixels[0]) / this.slope)
  holds = (pixel) => (pixel - this.pixels[0]) * (pixel - this.pixels[1]) <= 1e-6

  /** The rising range between two pixels, within the axis. */
  between(one, other) {
    const [low, high] = [one, other].map(this.value).sort((a, b) => a - b)
    return [Math.max(low, this.ends[0]), Math.min(high, this.ends[1])]
  }

  /** [value, label] pairs, about `spacing` pixels apart. */
  ticks(spacing) {
    const most = Math.max(Math.abs(this.pixels[1] - this.pixels[0]) / spacing, 2.2)
    const ticks = this.kind === "rank" ? this.rankTicks() : this.kind === "log" ? this.logTicks(most) : []
    return ticks.length > 1 ? ticks : this.evenTicks(most)
  }

  evenTicks(most) {
    const [low, high] = this.ends
    const rough = Math.max((high - low) / most, ["count", "rank"].includes(this.kind) ? 1 : 0)
    const power = 10 ** Math.floor(Math.log10(rough))
    const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power
    const first = Math.ceil(low / step - 1e-9)
    const values = Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step)
    return values.map((value) => [value, coordinate(value, step)])
  }

  logTicks(most) {
    const [low, high] = this.ends.map(Math.log10)
    const stride = Math.ceil((high - low) / (most + 1))
    const factors = high - low < Math.min(most / 2.5, 2) ? [1, 2, 5] : high - low < 2 ? [1, 3] : [1]
    const ticks = []
    for (let power = stride * Math.floor(low / stride); power <= high; power += stride) {
      for (const value of factors.map((factor) => factor * 10 ** power)) {
        if (this.holds(this.pixel(value))) ticks.push([value, factors.length > 1 ? shortNumber(value) : `10${raised(power)}`])
      }
    }
    return ticks
  }

  rankTicks() {
    const kept = []
    for (const rank of RANKS_BY_NEED) {
      const apart = kept.every((other) => Math.abs(this.pixel(other) - this.pixel(rank)) >= 9.5)
      if (apart && this.holds(this.pixel(rank))) kept.push(rank)
    }
    return kept.map((rank) => [rank, String(rank)])
  }
}

/** A rectangle of pixels with an axis across and an axis upward. */
export class Frame {
  constructor(box, across, upward) {
    Object.assign(this, box)
    this.x = new Axis(...across, [box.left, box.left + box.width])
    this.y = new Axis(...upward, [box.top + box.height, box.top])
  }

  holds = ({ x, y }) => this.x.holds(x) && this.y.holds(y)

  /** `across` and `upward` are the axes' names. An axis without one gets no ticks. */
  paintAxes(surface, { across, upward, grid = false }) {
    const { left, top, width, height } = this
    const [right, bottom] = [left + width, top + height]
    const crisp = (pixel) => Math.round(pixel) + 0.5
    const look = { colour: grid ? "faint" : "muted" }
    const xTicks = across === undefined ? [] : this.x.ticks(grid ? 62 : 46)
    for (const [value, label] of xTicks) {
      const x = crisp(this.x.pixel(value))
      surface.stroke([x, x], [grid ? top : bottom, bottom + 3], look)
      // A label at the very end would run into the next picture's first.
      if (grid || x < right - 8) surface.text(label, x, bottom + 11)
    }
    for (const [value, label] of upward === undefined ? [] : this.y.ticks(26)) {
      const y = crisp(this.y.pixel(value))
      surface.stroke([left - 3, grid ? right : left], [y, y], look)
      surface.text(label, left - 5, y, { align: "right", size: Math.min(11, 66 / label.length) })
    }
    if (across) surface.text(across, left + width / 2, bottom + 24, { size: 12, most: width })
    if (upward) surface.text(upward, left - 6, top - 11, { align: "right", size: 12, most: left - 6 })
    const [xs, ys] = [[left, right, right, left, left], [top, top, bottom, bottom, top]]
    surface.stroke(xs.map(crisp), ys.map(crisp), { colour: "faint" })
  }
}
