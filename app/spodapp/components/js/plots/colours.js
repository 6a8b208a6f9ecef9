// From values to colours, and the bar that explains them.
import { viewing } from "../viewing.js"
import { Axis } from "./axes.js"

const LEVELS = 256
// Words are signed, so that the browser keeps them as integers.
const MISSING = 0xff988f8a | 0
export const BAR_WIDTH = 62
// As in the library's `Look.palette`.
const [BEYOND, RIPPLE] = [[64, 176, 255], 0.01]

const palettes = new WeakMap()

/** The map's colours as the words of an `ImageData`, interpolated between its stops. */
function paletteOf(name) {
  const stops = viewing.maps[name]
  if (!palettes.has(stops)) {
    const channels = stops.map((stop) => [1, 3, 5].map((at) => parseInt(stop.slice(at, at + 2), 16)))
    const bytes = new Uint8ClampedArray(4 * LEVELS).map((_, i) => {
      const at = ((i >> 2) * (stops.length - 1)) / (LEVELS - 1)
      const [before, after] = [Math.floor(at), Math.ceil(at)].map((stop) => channels[stop][i % 4] ?? 255)
      return before + (after - before) * (at % 1)
    })
    palettes.set(stops, new Int32Array(bytes.buffer))
  }
  return palettes.get(stops)
}

export class Colours {
  constructor(map, low, high) {
    Object.assign(this, { low, high, palette: paletteOf(map), slope: LEVELS / (high - low) })
  }

  /** For one of the server's scales, with the visitor's contrast about the field's usual value. */
  static of({ low, high, offset, signed }, map = viewing.map) {
    const [from, to] = [low, high].map((end) => offset + (end - offset) / viewing.contrast)
    return new Colours(map === "Automatic" ? (signed ? "Blue–red" : "Fire") : map, from, to)
  }

  word(value) {
    const level = (value - this.low) * this.slope
    return value === value ? this.palette[level >= LEVELS ? LEVELS - 1 : level > 0 ? level | 0 : 0] : MISSING
  }

  /** For a frame, which may go past the neutral end of a one-sided scale. `reach` notes how far. */
  opened({ low, high, offset, signed }) {
    if (signed) return this
    const [end, sign] = offset - low <= high - offset ? [this.low, -1] : [this.high, 1]
    const own = Object.assign(Object.create(this), { reach: 0, sign })
    const neutral = [0, 8, 16].map((shift) => (this.word(end) >> shift) & 255)
    own.word = (value) => {
      const past = (sign * (value - end)) / (this.high - this.low) - RIPPLE
      if (!(past > 0)) return this.word(value)
      own.reach = Math.max(own.reach, Math.min(past, 1))
      const mixed = (i) => neutral[i] + Math.sqrt(Math.min(past, 1)) * (BEYOND[i] - neutral[i])
      return (255 << 24) | (mixed(2) << 16) | (mixed(1) << 8) | mixed(0)
    }
    return own
  }

  css(value) {
    const word = this.word(value)
    return `rgb(${word & 255} ${(word >> 8) & 255} ${(word >> 16) & 255})`
  }

  paintBar(surface, title, left, top, height) {
    // In quarters, so that the bar does not flicker while the pictures play.
    const more = (this.reach > RIPPLE ? Math.ceil(4 * this.reach) / 4 : 0) * (this.high - this.low)
    const [low, high] = this.sign > 0 ? [this.low, this.high + more] : [this.low - more, this.high]
    const gradient = surface.context.createLinearGradient(0, top + height, 0, top)
    for (let i = 0; i <= 32; i++) gradient.addColorStop(i / 32, this.css(low + ((high - low) * i) / 32))
    surface.context.fillStyle = gradient
    surface.context.fillRect(left, top, 10, height)
    surface.text(title, left, top - 11, { align: "left", most: BAR_WIDTH - 4 })
    const axis = new Axis("linear", [low, high], [top + height, top])
    for (const [value, label] of axis.ticks(20)) {
      const y = Math.round(axis.pixel(value)) + 0.5
      surface.stroke([left + 10, left + 13], [y, y], { colour: "muted" })
      surface.text(label, left + 15, y, { align: "left", size: Math.min(11, 76 / label.length) })
    }
  }
}
