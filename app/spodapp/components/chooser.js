export function render({ model, el }) {
  el.innerHTML = '<label class="chooser"><span></span><select></select></label>'
  const [name, select] = el.firstChild.children

  const show = () => {
    select.ariaLabel = name.textContent = model.label
    select.replaceChildren(...model.labels.map((label) => new Option(label)))
    select.selectedIndex = model.index
  }

  select.onchange = () => model.send_msg({ index: select.selectedIndex })
  model.on(["label", "labels", "index"], show)
  show()
}
