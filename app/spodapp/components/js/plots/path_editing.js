// The frames' paths over a picture, and the handles by which one of them is drawn.
import { change, nearestSnapshot, viewing } from "../viewing.js"

const HANDLE_PIXELS = 6

/** In 1-D it sends all {points} after each change. In 2-D it sends a {place} with its {moment}. Backspace may send {undo}. */
export class PathEditing {
  paths = []
  points = null
  selected = -1

  constructor(surface, send) {
    Object.assign(this, { surface, send })
    surface.canvas.addEventListener("keydown", ({ key }) => {
      if (!["Backspace", "Delete"].includes(key) || !this.points) return
      if (!this.points[this.selected]) return key === "Backspace" && this.send({ undo: true })
      this.points.splice(this.selected, 1)
      this.selected = -1
      this.send({ points: this.points, deleted: true })
    })
  }

  /** `points` is null unless a path is being edited. */
  show({ paths = [], points = null }) {
    this.paths = paths
    if (!this.dragging) this.points = points
  }

  paint(frame) {
    const { surface } = this
    this.frame = frame
    for (const path of this.paths) {
      const [xs, ys] = [path.x.map(frame.x.pixel), path.y.map(frame.y.pixel)]
      surface.stroke(xs, ys, { colour: "#fff", width: path.width + 1.5, alpha: 0.8 })
      surface.stroke(xs, ys, path)
    }
    this.points?.forEach(([x, y], index) => {
      const at = [frame.x.pixel(x), frame.y.pixel(y)]
      surface.dot(...at, HANDLE_PIXELS, { colour: "#000" })
      surface.dot(...at, HANDLE_PIXELS - 1.5, { colour: index === this.selected ? "#ffd43b" : "#fff" })
    })
  }

  valuesAt({ x, y }) {
    const within = (axis, pixel) => Math.min(Math.max(axis.value(pixel), axis.ends[0]), axis.ends[1])
    return [within(this.frame.x, x), within(this.frame.y, y)]
  }

  grab(point) {
    if (!this.points || viewing.grid.y) return null
    const near = ([x, y]) => Math.hypot(this.frame.x.pixel(x) - point.x, this.frame.y.pixel(y) - point.y) < 2 * HANDLE_PIXELS
    this.selected = this.points.findIndex(near)
    if (this.selected < 0) return null
    return (to, ended) => {
      this.dragging = !ended
      if (to) this.points[this.selected] = this.valuesAt(to)
      if (to && ended) this.placed(this.points[this.selected])
      this.surface.repaint()
    }
  }

  /** Says whether the click was meant for the path. */
  click(point) {
    if (!this.points || !this.frame.holds(point)) return false
    const place = this.valuesAt(point)
    this.selected = -1
    if (viewing.grid.y) this.send({ place, moment: viewing.moment })
    else {
      this.points.push(place)
      this.placed(place)
    }
    return true
  }

  placed([, time]) {
    // The preview is tied to the time on show, so this keeps the part being drawn in view.
    change({ moment: nearestSnapshot(time) })
    this.send({ points: this.points })
  }
}
