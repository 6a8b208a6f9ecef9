// Rows of buttons, switches and boxes. Each sends its {key}, and its {value} if it has one.
import { explain } from "./help.js"
import { element, follow, showEach, showOptions } from "./spec.js"

// Each makes a control that has `show`, and reports what the visitor does to `send`.
const KINDS = {
  button(send) {
    const button = element('<button><i aria-hidden="true"></i><span></span></button>')
    button.onclick = () => send(null)
    button.show = ({ label, look, icon, disabled }) => {
      Object.assign(button, { className: look, disabled, ariaLabel: label })
      button.firstChild.textContent = icon
      button.lastChild.textContent = label
    }
    return button
  },
  switch(send) {
    const holder = element('<label class="switch"><input type="checkbox" role="switch"><span></span></label>')
    const [input, name] = holder.children
    input.onchange = () => send(input.checked)
    holder.show = ({ label, on }) => {
      name.textContent = label
      input.checked = on
    }
    return holder
  },
  choice(send) {
    const group = element('<div class="choice" role="group"></div>')
    const create = () => {
      const button = document.createElement("button")
      button.onclick = () => send(button.textContent)
      button.show = ([textContent, ariaPressed]) => explain(Object.assign(button, { textContent, ariaPressed }), textContent)
      return button
    }
    group.show = ({ label, labels, index }) => {
      group.ariaLabel = label
      showEach(group, labels.map((text, i) => [text, i === index]), create)
    }
    return group
  },
  select(send) {
    const holder = element('<label class="boxed"><span></span><select></select></label>')
    const [name, select] = holder.children
    select.onchange = () => send(select.selectedOptions[0].textContent)
    holder.show = ({ label, labels, index }) => {
      select.ariaLabel = name.textContent = label
      showOptions(select, labels, index)
    }
    return holder
  },
  text(send) {
    const holder = element('<label class="boxed"><span></span><input type="text" spellcheck="false"></label>')
    const [name, input] = holder.children
    input.onchange = () => send(input.value)
    holder.show = ({ label, text, refused }) => {
      input.ariaLabel = name.textContent = label
      input.ariaInvalid = refused
      // What was refused stays, to be corrected.
      if (!refused) input.value = text
    }
    return holder
  },
  heading() {
    const heading = document.createElement("h3")
    heading.show = ({ label }) => (heading.textContent = label)
    return heading
  },
  note() {
    const note = document.createElement("small")
    note.show = ({ label }) => (note.textContent = label)
    return note
  },
  verdict() {
    const verdict = element("<details><summary><b></b> <span></span></summary><ul></ul></details>")
    const [word, first, list] = verdict.querySelectorAll("b, span, ul")
    const create = () => Object.assign(document.createElement("li"), { show(text) { this.textContent = text } })
    verdict.show = ({ tone, word: text, sentences }) => {
      Object.assign(verdict, { className: `verdict ${tone}`, open: false })
      word.textContent = text
      first.textContent = sentences[0] ?? ""
      showEach(list, sentences, create)
    }
    return verdict
  },
  gap: () => Object.assign(element('<span class="gap"></span>'), { show() {} }),
}

export function render({ model }) {
  const form = element('<div class="form"></div>')
  const controls = new Map()

  const controlFor = (spec) => {
    const { key, kind, width } = spec
    const send = (value) => {
      model.send_msg({ key, value })
      // If the server declines, its next answer puts the control back.
      if (kind !== "text") control.shown = null
    }
    const control = controls.get(key) ?? controls.set(key, KINDS[kind](send)).get(key)
    if (control.shown !== (control.shown = JSON.stringify(spec))) control.show(spec)
    if (!["choice", "heading", "note", "verdict"].includes(kind)) explain(control, spec.label)
    control.style.flex = width ? `0 0 ${width}px` : ""
    return control
  }
  const createRow = () => {
    const row = document.createElement("div")
    // A control that keeps its place is not touched, and so keeps the focus.
    row.show = (specs) => {
      const wanted = specs.map(controlFor)
      for (const control of [...row.children]) wanted.includes(control) || control.remove()
      wanted.forEach((control, i) => row.children[i] === control || row.insertBefore(control, row.children[i]))
    }
    return row
  }

  follow(model, ({ rows, stretched }) => {
    form.classList.toggle("stretched", stretched)
    showEach(form, rows, createRow)
  })
  return form
}
