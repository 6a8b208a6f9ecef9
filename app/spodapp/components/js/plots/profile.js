// Fields along one line: in 1-D at the time on show, and in 2-D on a cut through it.
import { explain } from "../help.js"
import { element, follow } from "../spec.js"
import { change, coordinate, timeOf, viewing, watch } from "../viewing.js"
import { Feed } from "./feed.js"
import { Lines } from "./lines.js"
import { Surface } from "./surface.js"

class Profile extends Lines {
  constructor(model) {
    super()
    this.surface = new Surface(model, this)
    this.feed = new Feed(model, this.surface)
  }

  paint(surface) {
    if (!this.feed.ready) return
    const { spec, blocks } = this.feed
    const { grid, cut } = viewing
    const along = grid.y ? viewing.along : 0
    const [name, acrossName] = along ? ["y", "x"] : ["x", "y"]
    const [axis, across] = [grid[name], grid[acrossName]]
    // All curves must be of one snapshot, so the block that has the fewest decides.
    const sparsest = blocks.reduce((one, other) => (other.span.t[1] > one.span.t[1] ? other : one))
    const snapshot = sparsest.nearest("t", this.feed.snapshot)
    const index = across ? sparsest.nearest(acrossName, cut[1 - along] * (across.size - 1)) : 0

    const lines = spec.curves.map(({ field, levelled, ...look }) => {
      const block = blocks[field.source]
      const [first, stride, count] = block.span[name]
      const y = new Float64Array(count).fill(levelled && spec.offset ? spec.offset - block.fields[field.names[0]].centre : 0)
      this.feed.addLine(y, field, snapshot, along ? [index, first] : [first, index], stride, along)
      return { ...look, digits: spec.offset ? 5 : 3, y, x: y.map((_, i) => axis.first + axis.step * (first + i * stride)) }
    })
    const cutAt = across && `${across.name} = ${coordinate(across.first + across.step * index, across.step)}`
    const title = across ? `Cut at ${cutAt}` : `Profiles at ${timeOf(snapshot)}`
    const limits = [[axis.first, axis.first + axis.step * (axis.size - 1)], spec.limits]
    this.show({ name: spec.name, term: spec.term, title, across: axis.name, kinds: ["linear", "linear"], lines, limits })
    super.paint(surface)
    surface.canvas.dataset.snapshot = snapshot
  }
}

function createCutControls(model) {
  const controls = element(`
    <div class="slider cut">
      <select aria-label="Direction of the cut"><option>along x</option><option>along y</option></select>
      <input type="range" min="0" aria-label="Cut">
    </div>`)
  const [direction, slider] = controls.children
  for (const control of controls.children) explain(control, control.ariaLabel)
  const show = () => {
    const { grid, cut, along } = viewing
    controls.hidden = !grid?.y
    if (controls.hidden) return
    direction.selectedIndex = along
    slider.max = (along ? grid.x : grid.y).size - 1
    slider.value = Math.round(cut[1 - along] * slider.max)
  }
  direction.onchange = () => change({ along: direction.selectedIndex })
  slider.oninput = () => change({ cut: viewing.cut.with(1 - viewing.along, slider.value / slider.max) })
  watch(model, show)
  show()
  return controls
}

export function render({ model }) {
  const profile = new Profile(model)
  const holder = element('<div class="profile"><div></div></div>')
  holder.firstChild.append(profile.surface.el)
  holder.append(createCutControls(model))
  follow(model, (spec) => profile.feed.want(spec))
  return holder
}
