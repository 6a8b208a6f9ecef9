// One tooltip for the whole page, with the glossary's words, on hover and on focus.
import { element } from "./spec.js"

const HOVER_MILLISECONDS = 450
const NAMING_MILLISECONDS = 250
const IMAGE_POINTS = 40
const STYLE = `
  position: fixed; z-index: 3000; max-width: 300px; padding: 7px 10px; border-radius: 5px; pointer-events: none;
  background: #26303b; color: white; font: 12.5px/1.4 Roboto, system-ui, sans-serif; box-shadow: 0 2px 10px #0006`

export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }
export const KEYS = "Arrows read values; finer with Shift.\n+ zooms in, − shows all, Enter clicks."
export const isPlotKey = ({ key, ctrlKey, metaKey, altKey }) => !(ctrlKey || metaKey || altKey) && (key in ARROWS || ["+", "=", "-", "Enter"].includes(key))

// As `pointer_to` in words.py. Variables reach into every shadow root, where no selector does.
const pointerTo = (name) => `--point-${name.replace(/[^A-Za-z0-9\u0080-\uffff]/g, "-")}`

/** Gives an element its entry in the glossary, and lets a lesson point at it by that name. */
export function explain(target, name) {
  target.dataset.term = name
  target.style.boxShadow = `var(${pointerTo(name)}, none)`
}

let pointed = []

export function pointAt(names) {
  const { style } = document.documentElement
  for (const name of pointed) style.removeProperty(pointerTo(name))
  for (const name of (pointed = names)) style.setProperty(pointerTo(name), "0 0 0 2px #f0a000, inset 0 0 0 200px #f0a0001c")
}

/** Bokeh's plots hear only a pointer, so the keys move one from point to point of their glyphs. */
function offerKeys(view) {
  const { model, frame } = view
  const target = Object.assign(view.canvas_view.events_el, { tabIndex: 0, role: "img", ariaDescription: KEYS })
  const tell = (type, { x = 0, y = 0 } = {}) => {
    const box = target.getBoundingClientRect()
    target.dispatchEvent(new PointerEvent(type, { clientX: box.x + x, clientY: box.y + y, isPrimary: true, pointerType: "mouse" }))
  }
  const pointsOf = (renderer) => {
    const [{ glyph }, source] = [view.views.get_one(renderer), renderer.data_source]
    const centres = Array.from({ length: glyph.data_size }, (_, index) => glyph.scenterxy(index))
    return centres.map(([x, y], index) => ({ x, y, index, source })).filter(({ x, y }) => frame.bbox.contains(x, y))
  }
  const tappable = ({ data_source }) => "place" in data_source.data
  // An image has no points, and is read in rows.
  const shares = Array.from({ length: IMAGE_POINTS }, (_, i) => (i + 0.5) / IMAGE_POINTS)
  const rows = () => shares.map((up) => shares.map((across) => ({ x: frame.bbox.x + across * frame.bbox.width, y: frame.bbox.y1 - up * frame.bbox.height })))
  let [line, place] = [0, -1]
  target.onblur = () => tell("pointerleave")
  target.onkeydown = (event) => {
    if (!isPlotKey(event)) return
    event.preventDefault()
    if (event.key === "-") return view.reset()
    const runs = model.renderers.filter(tappable)
    const glyphs = (runs.length ? runs : model.renderers.filter(({ glyph }) => glyph.type !== "Image")).map(pointsOf).filter((points) => points.length)
    const [lines, [across, upward]] = [glyphs.length ? glyphs : rows(), ARROWS[event.key] ?? [0, 0]]
    const points = lines[(line = (line + upward + lines.length) % lines.length)]
    const stride = event.shiftKey || runs.length ? 1 : Math.ceil(points.length / IMAGE_POINTS)
    const at = points[(place = Math.min(Math.max(place + across * stride, 0), points.length - 1))]
    if (event.key in ARROWS) return tell("pointermove", at)
    if (event.key === "Enter") return runs.length && void (at.source.selected.indices = [at.index])
    for (const name of "xy") {
      const [scale, range] = [frame[`${name}_scale`], frame[`${name}_range`]]
      const [start, end] = [range.start, range.end].map((value) => scale.invert((scale.compute(value) + at[name]) / 2))
      Object.assign(range, { have_updated_interactively: true }).setv({ start, end })
    }
  }
}

/** Bokeh's sliders, checkboxes and rows of buttons tell a screen reader neither name nor state. */
function nameWidgets() {
  const set = (element, name, value) => element && element[name] !== value && (element[name] = value)
  for (const view of Bokeh.index.all_views()) {
    const { model, shadow_el: root } = view
    const plot = model.type === "Figure" ? view.canvas_view?.events_el : null
    set(plot, "ariaLabel", model.title?.text)
    if (plot && !plot.onkeydown) offerKeys(view)
    // Material's menu buttons would be known by the names of their icons too.
    for (const button of root?.querySelectorAll(".MuiButton-root") ?? []) {
      set(button, "ariaLabel", [...button.childNodes].find((node) => node instanceof Text)?.data)
    }
    if (!String(model.css_classes).includes("term:")) continue
    const handle = root.querySelector("[role=slider]")
    set(handle, "ariaLabel", model.title)
    set(handle, "ariaValueText", model.tags[0])
    set(root.querySelector("[type=checkbox]"), "ariaLabel", model.label)
    for (const button of "active" in model ? root.querySelectorAll("button") : []) {
      set(button, "ariaPressed", String(button.matches(".bk-active")))
    }
  }
}

export function offerHelp(glossary) {
  setInterval(nameWidgets, NAMING_MILLISECONDS)
  // Nor is the text beside such a checkbox its label.
  addEventListener("click", (event) => {
    const [source] = event.composedPath()
    if (source.matches?.("[type=checkbox] + .bk-label")) source.previousSibling.click()
  })
  const tooltip = document.body.appendChild(element(`<div role="tooltip" id="help" style="${STYLE}" hidden></div>`))
  const entries = new Map(Object.entries(glossary))
  let [shown, timer] = [null, null]

  // Panel's widgets have their names in a class, and other buttons are known by their labels.
  const inClass = (node) => decodeURIComponent([...(node.classList ?? [])].find((name) => name.startsWith("term:"))?.slice(5) ?? "")
  const nameOf = (node) => node.dataset?.term ?? (inClass(node) || (node.matches?.("button") && (node.ariaLabel ?? node.lastChild?.textContent)))
  const wordsFor = (node) => entries.get(String(nameOf(node)).replace(/\b\d+(, \d+)*\b/g, "N").replace(" (guessed)", ""))
  // A plot has values to show on hover, and so is explained at its corner only.
  const explained = (event) => event.composedPath()[0].localName !== "canvas" && event.composedPath().find(wordsFor)
  const hide = () => {
    clearTimeout(timer)
    tooltip.hidden = true
    shown = null
  }
  const show = (node, source) => {
    tooltip.textContent = source.ariaDescription = wordsFor(node)
    tooltip.hidden = false
    const box = (node.matches(".plot") ? source : node).getBoundingClientRect()
    const below = box.bottom + 8 + tooltip.offsetHeight < innerHeight
    tooltip.style.left = `${Math.max(Math.min(box.left, innerWidth - 324), 4)}px`
    tooltip.style.top = `${below ? box.bottom + 6 : box.top - 6 - tooltip.offsetHeight}px`
  }

  // Moves and keys are heard from inside shadow roots, where `pointerover` and `focusin` may not be.
  addEventListener("pointermove", (event) => {
    const [node, [source]] = [explained(event), event.composedPath()]
    if (node === shown || event.buttons) return
    hide()
    if ((shown = node)) timer = setTimeout(() => node.isConnected && show(node, source), HOVER_MILLISECONDS)
  })
  const onFocus = (event) => {
    const [node, [source]] = [explained(event), event.composedPath()]
    hide()
    if (node && source.matches(":focus-visible") && !source.matches(":hover")) show(node, source)
  }
  addEventListener("focusin", onFocus)
  addEventListener("keyup", (event) => event.key === "Tab" && onFocus(event))
  for (const name of ["pointerdown", "keydown", "input", "focusout", "wheel"]) addEventListener(name, hide, true)
}
