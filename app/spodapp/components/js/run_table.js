// The history of runs, folded away. Sends {action, id} and, for "rename", {name}; and {open}.
import { explain } from "./help.js"
import { element, follow } from "./spec.js"

const ACTIONS = {
  load: ["Load", "M11 4h2v8l3-3 1.4 1.4L12 16l-5.4-5.6L8 9l3 3zM4 14h2v4h12v-4h2v6H4z"],
  pin: ["Pin", "M7 3h10v2h-2v5l3 4v2h-5v6h-2v-6H6v-2l3-4V5H7z"],
  delete: ["Delete", "M9 3h6l1 2h4v2H4V5h4zM6 9h12l-1 12H7z"],
}

export function render({ model }) {
  const history = element(`
    <details class="history"><summary></summary>
      <div><table class="runs" aria-label="Runs"><thead><tr></tr></thead><tbody></tbody></table></div>
    </details>`)
  const [summary, head, body] = history.querySelectorAll("summary, tr, tbody")
  const lines = new Map()
  explain(summary, "History")

  const create = (id, columns) => {
    const line = document.createElement("tr")
    line.insertCell().innerHTML = '<div><i></i><input type="text" aria-label="Name of the run"></div>'
    explain(line.querySelector("input"), "Name of the run")
    line.querySelector("input").onchange = ({ target }) =>
      model.send_msg({ action: "rename", id, name: target.value })
    for (const column of columns) line.insertCell().className = column.words ? "words" : ""
    const buttons = line.insertCell().appendChild(document.createElement("div"))
    for (const [action, [, shape]] of Object.entries(ACTIONS)) {
      const button = buttons.appendChild(document.createElement("button"))
      button.innerHTML = `<svg viewBox="0 0 24 24"><path fill-rule="evenodd" d="${shape}"/></svg>`
      button.onclick = () => model.send_msg({ action, id })
    }
    return line
  }

  // Lines are changed in place, so that a name being typed or a focused button survives.
  const show = ({ count, columns, rows }) => {
    summary.textContent = `History: ${count} run${count === 1 ? "" : "s"}`
    for (const title of head.children.length ? [] : ["Run", ...columns.map((column) => column.title), ""]) {
      head.appendChild(document.createElement("th")).textContent = title
    }
    for (const [id, line] of lines) {
      if (!rows.some((row) => row.id === id)) lines.delete(id) && line.remove()
    }
    for (const row of rows) {
      if (!lines.has(row.id)) body.prepend(lines.set(row.id, create(row.id, columns)).get(row.id))
      const line = lines.get(row.id)
      const name = line.querySelector("input")
      line.className = [row.current && "current", row.faint && "faint"].filter(Boolean).join(" ")
      line.querySelector("i").style.background = row.colour
      if (!name.matches(":focus")) name.value = name.title = row.name
      row.cells.forEach((text, index) => (line.cells[index + 1].textContent = text))
      Object.entries(ACTIONS).forEach(([action, [word]], index) => {
        const button = line.querySelectorAll("button")[index]
        button.ariaLabel = `${word} ${row.name}`
        explain(button, word)
        if (action === "pin") button.ariaPressed = row.pinned
      })
    }
  }

  history.ontoggle = () => {
    model.send_msg({ open: history.open })
    if (history.open) setTimeout(() => history.scrollIntoView({ block: "nearest", behavior: "smooth" }), 300)
  }
  follow(model, show)
  return history
}
