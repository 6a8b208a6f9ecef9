// A logarithmic slider beside a typed value.
import { explain } from "./help.js"
import { element } from "./spec.js"

const STEPS_PER_DECADE = 20
const DRAG_MILLISECONDS = 80

/** `send` gets the value as text, and whether the slider is still held. */
export function createDial(send) {
  const dial = element(
    '<div class="dial"><b></b><input type="range"><input type="text" spellcheck="false"><small></small></div>',
  )
  const [name, slider, box, help] = dial.children
  let [spec, held, moved, timer] = [null, false, false, null]

  const slid = () => {
    if (spec.can_be_off && slider.value === slider.min) return "0"
    const value = 10 ** (slider.value / STEPS_PER_DECADE)
    return String(spec.whole ? Math.round(value) : Number(value.toPrecision(2)))
  }
  const position = (value) => Math.round(STEPS_PER_DECADE * Math.log10(value))
  const report = () => {
    clearTimeout(timer)
    timer = null
    send(spec.name, slid(), held)
  }
  // A slider that is let go where it was taken fires no change, though values have been sent.
  const release = () => {
    held = false
    if (moved) report()
    moved = false
  }

  slider.onpointerdown = () => (held = true)
  slider.onpointerup = slider.onpointercancel = slider.onchange = release
  slider.oninput = () => {
    moved = true
    box.value = slid()
    if (held) timer ??= setTimeout(report, DRAG_MILLISECONDS)
  }
  box.onchange = () => send(spec.name, box.value, false)

  dial.show = (next) => {
    const unchanged = JSON.stringify(next) === JSON.stringify(spec)
    spec = next
    if (unchanged || held) return
    name.textContent = spec.subscript ? spec.symbol[0] : spec.symbol
    name.appendChild(document.createElement("sub")).textContent = spec.subscript
    help.textContent = spec.caption
    explain(dial, spec.symbol)
    slider.ariaLabel = `${spec.label} slider`
    box.ariaLabel = spec.label
    slider.min = position(spec.low) - (spec.can_be_off ? 1 : 0)
    slider.max = position(spec.high)
    const value = parseFloat(spec.text)
    // Several steps can round to one value; moving the handle back would trap the arrow keys.
    if (Number(slid()) !== value) slider.value = value > 0 ? position(value) : slider.min
    slider.ariaValueText = box.value = spec.text
  }
  return dial
}
