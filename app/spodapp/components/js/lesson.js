// One step of a lesson, beside the plots. Sends {action}, with a {value} where it has one.
//
// The `html` parts are Markdown that the server has rendered, with any markup in it escaped.
import { explain, pointAt } from "./help.js"
import { element, follow, showEach } from "./spec.js"

export function render({ model }) {
  const dock = element(`
    <aside class="lesson" aria-label="Lesson">
      <header><h2></h2><button name="close" aria-label="Close the lesson">✕</button></header>
      <nav></nav>
      <div class="body">
        <div class="introduction"></div>
        <h3></h3>
        <section class="predict"><h4>Predict</h4><p></p><div role="group" aria-label="Your prediction"></div></section>
        <section class="try">
          <h4>Try</h4><div></div><p class="goal" role="status"></p><p class="hint"></p>
          <div class="aids"><button name="hint">Hint</button><button name="solve">Show me</button><button name="again">Set up again</button></div>
        </section>
        <section class="see"><h4>See</h4><p></p><div></div></section>
        <section class="record">
          <h4>Hand in</h4><input type="text" aria-label="Your name" placeholder="Your name" maxlength="80">
          <button name="record">Download my record</button>
        </section>
      </div>
      <footer><button name="back">Back</button><button name="next">Next</button></footer>
    </aside>`)
  const part = (selector) => dock.querySelector(selector)
  const send = (action, value = null) => model.send_msg({ action, value })
  const showText = (selector, text) => Object.assign(part(selector), { textContent: text, hidden: !text })
  const showHtml = (selector, html) => {
    const holder = part(selector)
    if (holder.html === html) return
    holder.innerHTML = (holder.html = html).replaceAll("λₖ₊₁", "λ<sub>K+1</sub>").replaceAll(" %", "&nbsp;%")
    for (const link of holder.querySelectorAll("a")) Object.assign(link, { target: "_blank", rel: "noreferrer" })
    for (const code of holder.querySelectorAll("code.language-math")) {
      // Panel brings KaTeX without its fonts, so the browser sets the equation.
      window.katex?.render(code.textContent, code.parentNode, { output: "mathml", displayMode: true, throwOnError: false })
    }
  }
  const createButton = (action) => (index) => {
    const button = document.createElement("button")
    button.onclick = () => send(action, index)
    button.show = (properties) => Object.assign(button, properties)
    if (action === "step") explain(button, `Step ${index + 1}`)
    return button
  }

  const name = part("input")
  for (const button of dock.querySelectorAll("button")) button.onclick = () => send(button.name, name.value)
  for (const control of dock.querySelectorAll("button, input")) explain(control, control.ariaLabel ?? control.textContent)

  let place = null
  follow(model, (spec) => {
    pointAt(spec.point_at ?? [])
    if (!spec.steps) return
    const { steps, step, done, chosen } = spec
    const marks = steps.map((ticked, i) => ({
      textContent: ticked ? "✓" : i + 1,
      ariaLabel: `Step ${i + 1}${ticked ? ", done" : ""}`,
      ariaCurrent: i === step ? "step" : null,
      className: ticked ? "done" : "",
    }))
    const choices = spec.choices.map((textContent, i) => ({ textContent, ariaPressed: i === chosen, disabled: done }))
    showText("h2", spec.lesson)
    showEach(part("nav"), marks, createButton("step"))
    showHtml(".introduction", spec.introduction_html)
    showText("h3", spec.title)
    showText(".predict p", spec.predict)
    showEach(part(".predict div"), choices, createButton("predict"))
    showHtml(".try div", spec.try_html)
    showText(".goal", spec.goal).classList.toggle("done", done)
    showText(".hint", spec.hint)
    showText(".see p", spec.outcome)
    showHtml(".see div", spec.see_html)
    const hidden = {
      ".predict": !spec.predict,
      ".try": !spec.try_html && !spec.goal,
      ".see": !spec.outcome && !spec.see_html,
      ".record": step < steps.length - 1,
      "[name=hint]": !spec.can_hint,
      "[name=solve]": !spec.can_solve,
      "[name=next]": step === steps.length - 1,
    }
    for (const [selector, value] of Object.entries(hidden)) part(selector).hidden = value
    part("[name=back]").disabled = step === 0
    part("[name=next]").classList.toggle("ready", done)

    const [lesson, index, wasDone] = place ?? []
    if (lesson !== spec.lesson || index !== step) part(".body").scrollTop = 0
    else if (done && !wasDone) part(".see").scrollIntoView({ block: "nearest", behavior: "smooth" })
    place = [spec.lesson, step, done]
  })
  return dock
}
