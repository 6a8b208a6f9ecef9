// A canvas that fills its component, repaints at most once a frame, and reads the pointer and the keys.
import { ARROWS, KEYS, explain, isPlotKey } from "../help.js"
import { element } from "../spec.js"
import { viewing, watch } from "../viewing.js"

const FONT = "Roboto, system-ui, sans-serif"
// A pointer that moves less than this between press and release has clicked.
const CLICK_PIXELS = 5
const DOUBLE_CLICK_MILLISECONDS = 400
const OF_TIME = ["moment", "scrubbing"]

/** The server says "ink" for the colour of text, which follows the theme. */
export const inks = () =>
  viewing.dark
    ? { ink: "#e6e9ee", muted: "#aab2be", faint: "#333942" }
    : { ink: "#1f2933", muted: "#52606d", faint: "#e4e7eb" }

/**
 * `plot` has `paint(surface)`, a `feed` if it shows fields, and any of these, with points in pixels:
 * `describe(point)`, the text to show on hover; `click(point)`; `zoom(corner, corner)`; `reset()`;
 * `grab(point)`, which may take over a drag by giving a function of (point, whether it has ended).
 * For the keys it has `walk(point, across, upward, fine)`, which gives the next point, and `frameAt(point)`.
 */
export class Surface {
  constructor(model, plot) {
    this.el = element(`
      <div class="plot">
        <canvas role="img" tabindex="0"></canvas><i hidden></i><span role="tooltip" aria-live="polite" hidden></span>
        <button aria-label="About this plot">?</button>
      </div>`)
    ;[this.canvas, this.zoomBox, this.tooltip] = this.el.children
    this.context = this.canvas.getContext("2d")
    this.plot = this.canvas.plot = plot
    this.width = this.height = 0
    new ResizeObserver(([{ contentRect }]) => {
      ;[this.width, this.height] = [Math.floor(contentRect.width), Math.floor(contentRect.height)]
      plot.feed?.update()
      this.repaint()
    }).observe(this.el)
    // Plots of fields follow the time slider through their feed. Charts need not.
    watch(model, (changed) => Object.keys(changed).every((key) => OF_TIME.includes(key)) || this.repaint())
    document.fonts.ready.then(() => this.repaint())
    this.listen()
    this.listenToKeys()
  }

  get visible() {
    return this.width > 0 && this.height > 0
  }

  /** The `term` is the glossary's, and the description is for screen readers. */
  name({ name, term }, description) {
    if (this.el.dataset.term !== term) explain(this.el, term)
    this.canvas.dataset.name = name
    this.canvas.ariaLabel = description
  }

  repaint() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null
      if (!this.visible) return
      const { canvas, context } = this
      const [width, height] = [this.width, this.height].map((side) => Math.round(side * devicePixelRatio))
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height })
      context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0)
      context.clearRect(0, 0, this.width, this.height)
      this.plot.paint(this)
      if (this.pointer?.keyed) [["#fff", 5], ["#000", 3]].forEach(([colour, radius]) => this.dot(this.pointer.x, this.pointer.y, radius, { colour }))
      this.showTooltip()
    })
  }

  text(words, x, y, { align = "center", size = 11, colour = "muted", most = Infinity } = {}) {
    const { context } = this
    context.font = `${size}px ${FONT}`
    Object.assign(context, { textAlign: align, textBaseline: "middle", fillStyle: inks()[colour] ?? colour })
    while (words.length > 1 && context.measureText(words).width > most) words = `${words.slice(0, -2)}…`
    context.fillText(words, x, y)
  }

  /** A line through pixels, broken where one is not finite. */
  stroke(xs, ys, { colour, width = 1, dash = [], alpha = 1 }) {
    const { context } = this
    context.beginPath()
    for (let i = 0, joined = false; i < xs.length; i++) {
      const finite = Number.isFinite(xs[i] + ys[i])
      if (finite) joined ? context.lineTo(xs[i], ys[i]) : context.moveTo(xs[i], ys[i])
      joined = finite
    }
    Object.assign(context, { strokeStyle: inks()[colour] ?? colour, lineWidth: width, lineJoin: "round", globalAlpha: alpha })
    context.setLineDash(dash)
    context.stroke()
    context.setLineDash([])
    context.globalAlpha = 1
  }

  dot(x, y, radius, { colour, alpha = 1 }) {
    const { context } = this
    context.beginPath()
    context.arc(x, y, radius, 0, 2 * Math.PI)
    Object.assign(context, { fillStyle: inks()[colour] ?? colour, globalAlpha: alpha })
    context.fill()
    context.globalAlpha = 1
  }

  clipped({ left, top, width, height }, paint, margin = 0) {
    this.context.save()
    this.context.beginPath()
    this.context.rect(left - margin, top - margin, width + 2 * margin, height + 2 * margin)
    this.context.clip()
    paint()
    this.context.restore()
  }

  showTooltip() {
    const { tooltip, pointer } = this
    tooltip.textContent = (pointer && (pointer.text ?? this.plot.describe?.(pointer))) || ""
    tooltip.hidden = !tooltip.textContent
    if (tooltip.hidden) return
    const x = pointer.x + 14 + tooltip.offsetWidth < this.width ? pointer.x + 14 : pointer.x - 14 - tooltip.offsetWidth
    tooltip.style.translate = `${Math.max(x, 0)}px ${Math.max(pointer.y - 8 - tooltip.offsetHeight, 0)}px`
  }

  listen() {
    const { canvas, plot, zoomBox } = this
    const pointOf = (event) => ({ x: event.offsetX, y: event.offsetY })
    let [start, drag, waiting] = [null, null, []]
    const far = (point) => Math.hypot(point.x - start.x, point.y - start.y) > CLICK_PIXELS

    canvas.onpointerdown = (event) => {
      if (event.button) return
      start = this.pointer = pointOf(event)
      drag = plot.grab?.(start)
      canvas.setPointerCapture(event.pointerId)
      this.showTooltip()
    }
    canvas.onpointermove = (event) => {
      const point = (this.pointer = pointOf(event))
      this.showTooltip()
      if (!start || !far(point)) return
      if (drag) return drag(point, false)
      const [left, top] = [Math.min(start.x, point.x), Math.min(start.y, point.y)]
      zoomBox.style.cssText = `left: ${left}px; top: ${top}px; width: ${Math.abs(point.x - start.x)}px; height: ${Math.abs(point.y - start.y)}px`
      zoomBox.hidden = !plot.zoom
    }
    canvas.onpointerup = (event) => {
      if (!start) return
      const point = pointOf(event)
      const hasArea = Math.min(Math.abs(point.x - start.x), Math.abs(point.y - start.y)) > CLICK_PIXELS
      if (drag) drag(far(point) ? point : null, true)
      else if (hasArea) plot.zoom?.(start, point)
      // While zoomed, a click may be half of the double-click that shows all.
      else if (!far(point) && plot.zoomed) waiting = [waiting.at(-1), setTimeout(() => plot.click?.(point), DOUBLE_CLICK_MILLISECONDS)]
      else if (!far(point)) plot.click?.(point)
      canvas.onpointercancel()
    }
    canvas.onpointercancel = () => {
      start = drag = null
      zoomBox.hidden = true
      this.repaint()
    }
    canvas.onpointerleave = () => {
      this.pointer = null
      this.showTooltip()
    }
    canvas.ondblclick = () => {
      waiting.forEach((timer) => clearTimeout(timer))
      plot.reset?.()
      this.repaint()
    }
  }

  listenToKeys() {
    const { canvas, plot } = this
    const point = (pointer) => {
      this.pointer = pointer
      this.repaint()
    }
    canvas.onfocus = () => canvas.matches(":focus-visible") && point({ x: 30, y: 0, text: KEYS })
    canvas.onblur = () => point(null)
    canvas.onkeydown = (event) => {
      const { key } = event
      if (!isPlotKey(event)) return
      event.preventDefault()
      const at = plot.walk(this.pointer?.text ? null : this.pointer, ...(ARROWS[key] ?? [0, 0]), event.shiftKey)
      const frame = at && plot.frameAt(at)
      const halfway = (x, y) => ({ x: (at.x + x) / 2, y: (at.y + y) / 2 })
      if (key === "-") plot.reset()
      else if (frame && key === "Enter") plot.click?.(at)
      else if (frame && !(key in ARROWS)) plot.zoom(halfway(frame.left, frame.top), halfway(frame.left + frame.width, frame.top + frame.height))
      point(at && { ...at, keyed: true })
    }
  }
}
