// Lines that the server gives. A click sends its {x}.
import { follow } from "../spec.js"
import { Lines } from "./lines.js"
import { Surface } from "./surface.js"

export function render({ model }) {
  const chart = new Lines()
  const surface = new Surface(model, chart)
  chart.click = (point) => {
    if (chart.spec?.hint && chart.frame.holds(point)) model.send_msg({ x: chart.frame.x.value(point.x) })
  }
  follow(model, (spec) => {
    chart.show(spec)
    surface.canvas.style.cursor = spec.hint ? "pointer" : ""
    surface.repaint()
  })
  return surface.el
}
