// From values to colours, and the bar that explains them.
import { viewing } from "../viewing.js"
import { Axis } from "./axes.js"

const LEVELS = 256
// Words are signed, so that the browser keeps them as integers.
const MISSING = 0xff988f8a | 0
export const BAR_WIDTH = 62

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

  css(value) {
    const word = this.word(value)
    return `rgb(${word & 255} ${(word >> 8) & 255} ${(word >> 16) & 255})`
  }

  /** With `kind` "log", the values of these colours are powers of ten. */
  paintBar(surface, title, left, top, height, kind = "linear") {
    const gradient = surface.context.createLinearGradient(0, top + height, 0, top)
    for (let i = 0; i <= 32; i++) gradient.addColorStop(i / 32, this.css(this.low + ((this.high - this.low) * i) / 32))
    surface.context.fillStyle = gradient
    surface.context.fillRect(left, top, 10, height)
    surface.text(title, left, top - 11, { align: "left", most: BAR_WIDTH - 4 })
    const ends = [this.low, this.high].map((end) => (kind === "log" ? 10 ** end : end))
    const axis = new Axis(kind, ends, [top + height, top])
    for (const [value, label] of axis.ticks(20)) {
      const y = Math.round(axis.pixel(value)) + 0.5
      surface.stroke([left + 10, left + 13], [y, y], { colour: "muted" })
      surface.text(label, left + 15, y, { align: "left", size: Math.min(11, 76 / label.length) })
    }
  }
}
