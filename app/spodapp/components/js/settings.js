// All settings of one algorithm: sliders for the main ones, and the rest under "More".
import { createDial } from "./dial.js"
import { explain } from "./help.js"
import { element, follow, showEach } from "./spec.js"

/** `send` gets {name, text, held} for a number, and {name, on} for a switch. */
export function createSettings(send) {
  const settings = element(`
    <div class="settings">
      <div></div>
      <div class="more"><div class="boxes"></div><button aria-expanded="false">More</button></div>
      <div class="boxes folded" hidden></div>
    </div>`)
  const [dials, switches, boxes, more] = [":first-child", ".more > div", ".folded", "button"].map((part) => settings.querySelector(part))
  explain(more, "More")
  more.onclick = () => (more.ariaExpanded = !(boxes.hidden = !boxes.hidden))
  const sendText = (name, text, held = false) => send({ name, text, held })

  const createBox = () => {
    const box = element('<label><span></span><input spellcheck="false"></label>')
    const [label, input] = box.children
    let spec = null
    input.onchange = () => ("on" in spec ? send({ name: spec.name, on: input.checked }) : sendText(spec.name, input.value))
    box.show = (next) => {
      if (JSON.stringify(next) === JSON.stringify(spec)) return
      spec = next
      label.textContent = spec.symbol
      explain(box, spec.symbol)
      input.ariaLabel = spec.label
      Object.assign(input, "on" in spec ? { type: "checkbox", role: "switch", checked: spec.on } : { type: "text", role: null, value: spec.text })
    }
    return box
  }

  settings.show = (spec) => {
    showEach(dials, spec.dials, () => createDial(sendText))
    showEach(boxes, spec.boxes, createBox)
    showEach(switches, spec.switches, createBox)
    more.hidden = !spec.boxes.length
  }
  return settings
}

export function render({ model }) {
  const settings = createSettings((message) => model.send_msg(message))
  follow(model, settings.show)
  return settings
}
