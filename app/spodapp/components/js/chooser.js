import { element, follow, showOptions } from "./spec.js"

export function render({ model }) {
  const chooser = element('<label class="chooser"><span></span><select></select></label>')
  const [name, select] = chooser.children
  select.onchange = () => model.send_msg({ index: select.selectedIndex })
  follow(model, ({ label, labels, index }) => {
    select.ariaLabel = name.textContent = label
    showOptions(select, labels, index)
  })
  return chooser
}
