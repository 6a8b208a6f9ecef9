// Sliders over indices. No position is sent before the last was answered, so none pile up.
import { explain } from "./help.js"
import { element, follow, showEach } from "./spec.js"

export function render({ model }) {
  const sliders = element('<div class="sliders"></div>')
  let [asked, answered, wanted] = [0, 0, null]

  const ask = () => {
    if (wanted === null || asked > answered) return
    model.send_msg({ ...wanted, number: (asked = answered + 1) })
    wanted = null
  }
  const create = (place) => {
    const bar = element('<div class="slider"><input type="range" min="0"><output></output></div>')
    const [slider, caption] = bar.children
    slider.oninput = () => {
      wanted = { slider: place, index: Number(slider.value) }
      ask()
    }
    bar.show = (spec) => {
      slider.max = spec.size - 1
      explain(bar, (slider.ariaLabel = spec.label))
      slider.ariaValueText = caption.textContent = spec.caption
      if (wanted === null && asked <= answered) slider.value = spec.position
    }
    return bar
  }
  follow(model, (spec) => {
    answered = spec.answered
    showEach(sliders, spec.sliders, create)
    ask()
  })
  return sliders
}
