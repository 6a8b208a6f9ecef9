const STEPS_PER_DECADE = 20

export function render({ model, el }) {
  el.className = "dial"
  el.innerHTML = '<b></b><input type="range"><input type="text" spellcheck="false"><small></small>'
  const [name, slider, box, help] = el.children

  const slid = () => {
    if (model.can_be_off && slider.value === slider.min) return "0"
    const value = 10 ** (slider.value / STEPS_PER_DECADE)
    return String(model.whole ? Math.round(value) : Number(value.toPrecision(2)))
  }
  const position = (value) => Math.round(STEPS_PER_DECADE * Math.log10(value))
  const show = () => {
    name.textContent = model.subscript ? model.label[0] : model.label
    name.appendChild(document.createElement("sub")).textContent = model.subscript
    help.textContent = model.help
    slider.ariaLabel = `${model.label} slider`
    box.ariaLabel = model.label
    slider.min = position(model.low) - (model.can_be_off ? 1 : 0)
    slider.max = position(model.high)
    const value = parseFloat(model.text)
    // Several steps can round to one value; moving the handle back would trap the arrow keys.
    if (Number(slid()) !== value) slider.value = value > 0 ? position(value) : slider.min
    slider.ariaValueText = box.value = model.text
  }

  slider.oninput = () => (box.value = slid())
  slider.onchange = () => slid() !== model.text && model.send_msg({ text: slid() })
  box.onchange = () => model.send_msg({ text: box.value })
  model.on(["label", "help", "text", "low", "high", "refusals"], show)
  show()
}
