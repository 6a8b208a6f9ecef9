// Some snapshots of some fields, as the server's route gives them, and their cache.
import { clamp, viewing } from "../viewing.js"

export const CACHE_BYTES = 400e6

// Each half-precision number, by its bits.
const HALVES = Float32Array.from({ length: 1 << 16 }, (_, bits) => {
  const [sign, power, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024]
  return power === 31 ? NaN : sign * (power ? 2 ** (power - 15) * (1 + fraction) : 2 ** -14 * fraction)
})

/** `span` gives [first, stride, count] of the indices along t, x and y. */
class Block {
  constructor(span, listed, buffer) {
    const size = span.t[2] * span.x[2] * span.y[2]
    this.span = span
    this.fields = Object.fromEntries(
      listed.map((field, i) => [field.name, { ...field, bits: new Uint16Array(buffer, 2 * size * i, size) }]),
    )
  }

  /** The index along an axis that the block has and that is nearest to the given one. */
  nearest(axis, index) {
    const [first, stride, count] = this.span[axis]
    return first + stride * clamp(Math.round((index - first) / stride), 0, count - 1)
  }

  /**
   * Adds a field's values on a line to `out`. The line begins at the indices `from` = [x, y], and
   * goes on by `step` along the axis `along`.
   */
  addLine(out, name, snapshot, from, step, along = 0) {
    const { bits, centre, unit } = this.fields[name]
    const { t, x, y } = this.span
    const [[first, stride, count], across] = along ? [y, x] : [x, y]
    const [jump, jumpAcross] = along ? [1, y[2]] : [y[2], 1]
    const line = (this.nearest(along ? "x" : "y", from[1 - along]) - across[0]) / across[1]
    const base = ((this.nearest("t", snapshot) - t[0]) / t[1]) * x[2] * y[2] + line * jumpAcross
    const [start, pace] = [(from[along] - first) / stride + 0.5, step / stride]
    const [origin, last, length] = [base | 0, (count - 1) | 0, out.length]
    for (let i = 0; i < length; i++) {
      const at = (start + i * pace) | 0
      out[i] += centre + unit * HALVES[bits[origin + jump * (at < 0 ? 0 : at > last ? last : at)]]
    }
  }

  /** The same in 1-D, for a line that is shifted: interpolated, and wrapped or NaN beyond the ends. */
  addShiftedLine(out, name, snapshot, from, step) {
    const { bits, centre, unit } = this.fields[name]
    const { size, periodic } = viewing.grid.x
    const { t, x: [first, stride, count] } = this.span
    const base = ((this.nearest("t", snapshot) - t[0]) / t[1]) * count
    for (let i = 0; i < out.length; i++) {
      const index = from + i * step
      const at = ((periodic ? index - size * Math.floor(index / size) : index) - first) / stride
      const before = clamp(Math.floor(at), 0, count - 1)
      const after = before + 1 < count ? before + 1 : periodic ? 0 : before
      const [one, other] = [HALVES[bits[base + before]], HALVES[bits[base + after]]]
      const inside = periodic || (index >= -0.5 && index <= size - 0.5)
      out[i] += inside ? centre + unit * (one + (other - one) * clamp(at - before, 0, 1)) : NaN
    }
  }
}

// By address, the one used longest ago first.
const cache = new Map()
let cachedBytes = 0

const addressOf = (source, { t, x, y }) => new URL(`../../../fields/${source.name}?t=${t}&x=${x}&y=${y}`, import.meta.url).href

export const cached = (source, span) => cache.get(addressOf(source, span))?.block

export function fetchBlock(source, span, ahead = false) {
  const address = addressOf(source, span)
  const entry = cache.get(address) ?? { bytes: 0 }
  cache.delete(address)
  cache.set(address, entry)
  return (entry.promise ??= (async () => {
    try {
      const response = await fetch(address, { headers: { "X-Visitor": viewing.visitor, ...(ahead && { "X-Ahead": "1" }) } })
      if (response.status !== 200) throw new Error(`The server answered ${response.status}.`)
      const buffer = await response.arrayBuffer()
      entry.block = new Block(span, JSON.parse(response.headers.get("X-Fields")), buffer)
      // A state in mid-run is soon outdated, and must not push out what will be wanted again.
      if (source.lasting) makeRoom((entry.bytes = buffer.byteLength))
      else setTimeout(() => cache.delete(address), 2000)
      return entry.block
    } catch (error) {
      cache.delete(address)
      throw error
    }
  })())
}

function makeRoom(bytes) {
  cachedBytes += bytes
  for (const [address, entry] of cache) {
    if (cachedBytes <= CACHE_BYTES) break
    if (entry.bytes) cache.delete(address)
    cachedBytes -= entry.bytes
  }
}
