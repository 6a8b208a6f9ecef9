// The heads of Compare's columns: each one's method, settings and figures.
import { explain } from "./help.js"
import { createSettings } from "./settings.js"
import { element, follow, showEach, showOptions } from "./spec.js"

export function render({ model }) {
  const heads = element('<div class="columns"></div>')

  const createFigure = () => {
    const figure = element('<div tabindex="0"><b></b><small></small></div>')
    figure.show = ([name, value]) => {
      figure.firstChild.textContent = value
      figure.lastChild.textContent = name
      explain(figure, name)
    }
    return figure
  }
  const createHead = (column) => {
    const head = element(`
      <section aria-label="Column ${column + 1}">
        <header>
          <select aria-label="Method of column ${column + 1}"></select><small role="status"></small>
          <button aria-label="Remove column ${column + 1}">✕</button>
        </header>
        <div class="figures"></div>
      </section>`)
    const [select, state, remove] = head.firstElementChild.children
    const settings = createSettings((message) => model.send_msg({ column, ...message }))
    const figures = head.lastElementChild
    figures.before(settings)
    explain(select, select.ariaLabel)
    select.onchange = () => model.send_msg({ column, option: select.selectedIndex })
    remove.onclick = () => model.send_msg({ column, remove: true })
    head.show = (spec) => {
      head.style.setProperty("--accent", spec.colour)
      showOptions(select, spec.options, spec.option)
      state.textContent = spec.state
      state.title = [spec.state, ...spec.remarks].join("\n")
      state.className = spec.remarks.length ? "doubtful" : ""
      remove.hidden = !spec.removable
      settings.show(spec.settings)
      showEach(figures, spec.figures, createFigure)
    }
    return head
  }

  follow(model, ({ columns }) => showEach(heads, columns, createHead))
  return heads
}
