// Fields as pictures with one zoom: x–t in 1-D, and x–y in 2-D.
import { follow } from "../spec.js"
import { change, clamp, coordinate, isForecast, nearestSnapshot, shortNumber, timeOf, viewing } from "../viewing.js"
import { Frame } from "./axes.js"
import { Colours } from "./colours.js"
import { Feed, strided } from "./feed.js"
import { PathEditing } from "./path_editing.js"
import { arrange } from "./picture_grid.js"
import { Surface } from "./surface.js"

const CIRCLE = Array.from({ length: 25 }, (_, i) => (i * Math.PI) / 12)
const CURSOR = { colour: "#7d8794", width: 1.5 }
const FORECAST = { colour: "#ee7733", width: 2, dash: [6, 4] }
const MOST_DETAIL = 1024
const STRIDE_PIXELS = 8
const OUTDATED_ALPHA = 0.25

const indexOn = (axis, value) => (value - axis.first) / axis.step
const edgesOf = ({ first, step, size }) => [first - step / 2, first + (size - 0.5) * step]

function wholeWindow() {
  const { t, x, y } = viewing.grid
  return [edgesOf(x), edgesOf(y ?? { first: t[0], step: (t.at(-1) - t[0]) / (t.length - 1), size: t.length })]
}

class Pictures {
  cells = []
  scratch = document.createElement("canvas")

  constructor(model) {
    this.surface = new Surface(model, this)
    this.feed = new Feed(model, this.surface)
    this.editing = new PathEditing(this.surface, (message) => model.send_msg(message))
  }

  show(spec) {
    if (spec.grid !== this.feed.wanted?.grid) this.reset()
    this.editing.show(spec)
    this.feed.want(spec)
  }

  paint(surface) {
    this.cells = []
    if (!this.feed.ready) return
    const { groups, scale, residual, cursor } = this.feed.spec
    const [across, upward] = this.zoomed ?? wholeWindow()
    const aspect = viewing.grid.y && (upward[1] - upward[0]) / (across[1] - across[0])
    const { boxes, bars } = arrange(groups.map((group) => group.length), surface, aspect)
    const colours = { field: Colours.of(scale), residual: residual && Colours.of(residual, "Blue–red") }
    colours.frame = colours.field.opened(scale)
    this.cells = groups.flatMap((group, g) =>
      group.map((picture, i) => ({ picture, frame: new Frame(boxes[g][i], ["linear", across], ["linear", upward]) })),
    )
    for (const { picture, frame } of this.cells) {
      if (picture.field) this.paintField(picture, frame, colours[picture.kind] ?? colours.field)
      const title = frame.width < 90 ? picture.title.replace(/, rank.*/, "") : picture.title
      surface.text(title, frame.left, frame.top - 10, { align: "left", size: frame.width < 130 ? 11.5 : 13, colour: picture.colour, most: frame.width + 4 })
      frame.paintAxes(surface, { across: frame.last ? viewing.grid.x.name : undefined, upward: frame.first ? (viewing.grid.y?.name ?? "t") : undefined })
      surface.clipped(frame, () => {
        if (picture.field && picture.outlined) this.paintOutlines(frame)
        if (picture.field && cursor) this.paintCursor(frame)
        if (picture.field) this.paintForecast(frame, picture.later)
      })
    }
    if (this.cells.length) surface.clipped(this.cells[0].frame, () => this.editing.paint(this.cells[0].frame), 6)
    const height = colours.residual ? (bars.height - 30) / 2 : bars.height
    colours.frame.paintBar(surface, colours.residual ? "field" : "", bars.left, bars.top, height)
    colours.residual?.paintBar(surface, residual.name, bars.left, bars.top + height + 30, height)
    surface.name(this.feed.spec, this.cells.map(({ picture }) => picture.title).join("; "))
    surface.canvas.dataset.snapshot = this.feed.snapshot
    if (this.cells.length) this.askForDetail(this.cells[0].frame)
  }

  /** A field's values in one row of pixels, from `left` on. */
  row(out, field, frame, left, pixel) {
    const { x, y } = viewing.grid
    const [across, upward] = [frame.x.value(left), frame.y.value(pixel)]
    const snapshot = y ? this.feed.snapshot : nearestSnapshot(upward)
    out.fill(0)
    this.feed.addLine(out, field, snapshot, [indexOn(x, across), y ? indexOn(y, upward) : 0], 1 / (frame.x.slope * x.step))
    return out
  }

  paintField({ field, kind, outdated }, frame, colours) {
    const { left, top, width, height } = frame
    const { offset, signed } = this.feed.spec.scale
    // A frame holds an arbitrary share of an offset, and is given all of it. Noise holds none.
    const usual = kind === "frame" && offset ? this.feed.blocks[field.source].fields[field.names[0]].centre : 0
    const magnitude = kind === "noise" && !signed
    const raise = magnitude ? colours.low : ["frame", "noise"].includes(kind) ? offset - usual : 0
    if (this.image?.width !== width || this.image.height !== height) {
      this.image = new ImageData(width, height)
      Object.assign(this.scratch, { width, height })
    }
    const [words, values] = [new Int32Array(this.image.data.buffer), new Float64Array(width)]
    for (let j = 0; j < height; j++) {
      this.row(values, field, frame, left + 0.5, top + j + 0.5)
      for (let i = 0; i < width; i++) words[j * width + i] = colours.word(raise + (magnitude ? Math.abs(values[i]) : values[i]))
    }
    this.scratch.getContext("2d").putImageData(this.image, 0, 0)
    this.surface.context.imageSmoothingEnabled = false
    this.surface.context.globalAlpha = outdated ? OUTDATED_ALPHA : 1
    this.surface.context.drawImage(this.scratch, left, top)
    this.surface.context.globalAlpha = 1
  }

  paintOutlines(frame) {
    for (const body of viewing.grid.bodies) {
      const [x, y, radius] = body.map((series) => series[this.feed.snapshot])
      const xs = CIRCLE.map((angle) => frame.x.pixel(x + radius * Math.cos(angle)))
      const ys = CIRCLE.map((angle) => frame.y.pixel(y + radius * Math.sin(angle)))
      // Dark under light shows on every colour.
      this.surface.stroke(xs, ys, { colour: "#000", width: 2.6 })
      this.surface.stroke(xs, ys, { colour: "#fff", width: 1.1 })
    }
  }

  /** In 1-D a line where the snapshots end, and in any case a word on what comes after them. */
  paintForecast(frame, words) {
    const { surface } = this
    const { t, y, forecast } = viewing.grid
    if (!isForecast(y ? this.feed.snapshot : t.length - 1)) return
    const end = y ? frame.top + frame.height : frame.y.pixel((t[forecast - 1] + t[forecast]) / 2)
    if (!y) surface.stroke(frame.x.pixels, [end, end], FORECAST)
    if (!words || end < frame.top) return
    surface.stroke([frame.left, frame.left + 10 + 5.6 * words.length], Array(2).fill(frame.top + 8), { colour: FORECAST.colour, width: 16 })
    surface.text(words, frame.left + 4, frame.top + 8, { align: "left", colour: "#000" })
  }

  /** The time on show in 1-D, and the cut in 2-D. */
  paintCursor(frame) {
    const { grid, cut, along, moment } = viewing
    const placeOn = (axis, share) => axis.first + axis.step * Math.round(share * (axis.size - 1))
    if (grid.y && along) this.surface.stroke(Array(2).fill(frame.x.pixel(placeOn(grid.x, cut[0]))), frame.y.pixels, CURSOR)
    else this.surface.stroke(frame.x.pixels, Array(2).fill(frame.y.pixel(grid.y ? placeOn(grid.y, cut[1]) : grid.t[moment])), CURSOR)
  }

  /** Large data comes with points left out. Those that the pictures have pixels for are fetched. */
  askForDetail(frame) {
    const { x, y } = viewing.grid
    const on = (axis) => (value) => clamp(Math.round(indexOn(axis, value)), 0, axis.size - 1)
    const inView = (axis, indexOf, pixels) => strided(...axis.ends.map(indexOf), Math.min(2 * pixels, MOST_DETAIL))
    const span = {
      t: y ? [this.feed.snapshot, 1, 1] : inView(frame.y, nearestSnapshot, frame.height),
      x: inView(frame.x, on(x), frame.width),
      y: y ? inView(frame.y, on(y), frame.height) : [0, 1, 1],
    }
    const coarse = this.feed.blocks.find((block, i) => this.feed.spec.sources[i].lasting)?.span
    if (coarse && Object.keys(span).some((axis) => span[axis][1] < coarse[axis][1])) this.feed.refine(span)
  }

  cellAt = (point) => this.cells.find(({ frame }) => frame.holds(point))

  frameAt = (point) => this.cellAt(point)?.frame

  /** From the middle of the first picture, and across the gaps between pictures. */
  walk(point, across, upward, fine) {
    const first = this.cells[0]?.frame
    if (!point || !this.cellAt(point)) return first && { x: first.left + first.width / 2, y: first.top + first.height / 2 }
    for (let step = fine ? 1 : STRIDE_PIXELS; step < this.surface.width; step++) {
      const next = { x: point.x + across * step, y: point.y - upward * step }
      if (this.cellAt(next)) return next
    }
    return point
  }

  describe(point) {
    const { picture, frame } = this.cellAt(point) ?? {}
    if (!picture?.field || !this.feed.ready) return ""
    const { x, y } = viewing.grid
    const block = (!picture.field.path && this.feed.details?.[picture.field.source]) || this.feed.blocks[picture.field.source]
    const onGrid = (name, axis, value) => `${axis.name} = ${coordinate(axis.first + axis.step * block.nearest(name, indexOn(axis, value)), axis.step)}`
    const upward = frame.y.value(point.y)
    const place = [onGrid("x", x, frame.x.value(point.x))]
    if (y) place.push(onGrid("y", y, upward))
    place.push(timeOf(y ? this.feed.snapshot : block.nearest("t", nearestSnapshot(upward))))
    const [value] = this.row(new Float64Array(1), picture.field, frame, point.x, point.y)
    // Three digits of the distance from the field's usual value are right.
    const { centre } = block.fields[picture.field.names[0]]
    const digits = clamp(3 + Math.floor(Math.log10(Math.abs(value / (value - centre)))), 3, 8) || 3
    return `${place.join(", ")}\n${Number.isNaN(value) ? "no value" : `value ${shortNumber(value, digits)}`}`
  }

  grab = (point) => this.editing.grab(point)

  click(point) {
    const { frame } = this.cellAt(point) ?? {}
    if (!frame || this.editing.click(point)) return
    const { x, y } = viewing.grid
    const share = (axis, value) => clamp(indexOn(axis, value) / (axis.size - 1), 0, 1)
    const [across, upward] = [frame.x.value(point.x), frame.y.value(point.y)]
    change(y ? { cut: [share(x, across), share(y, upward)] } : { moment: nearestSnapshot(upward) })
  }

  zoom(one, other) {
    const { frame } = this.cellAt(one) ?? {}
    const ranges = frame && [frame.x.between(one.x, other.x), frame.y.between(one.y, other.y)]
    if (!frame || ranges[0][1] - ranges[0][0] < viewing.grid.x.step) return
    this.zoomed = ranges
    this.feed.coarsen()
  }

  reset() {
    this.zoomed = null
    this.feed.coarsen()
  }

  place = (x, y, index = 0) => [this.cells[index].frame.x.pixel(x), this.cells[index].frame.y.pixel(y)]
}

export function render({ model }) {
  const pictures = new Pictures(model)
  follow(model, (spec) => pictures.show(spec))
  return pictures.surface.el
}
