// The time slider with its player, and the choice of contrast and colours.
import { explain } from "./help.js"
import { Feed } from "./plots/feed.js"
import { element } from "./spec.js"
import { change, isForecast, timeOf, viewing, watch } from "./viewing.js"

const PLAY = '<svg viewBox="0 0 24 24"><path d="M8 5v14l11-7z"/></svg>'
const PAUSE = '<svg viewBox="0 0 24 24"><path d="M6 5h4v14H6zM14 5h4v14h-4z"/></svg>'
const PICTURES_PER_SECOND = 30
const LONGEST_LOOP_SECONDS = 25

export function render({ model, el }) {
  const bar = element(`
    <div class="slider time">
      <button class="play"></button><div class="track"><input type="range" min="0" aria-label="Time"></div><output></output>
      <details class="colours"><summary>Colours</summary><div>
        <label>Contrast <input type="range" min="-2" max="6" step="0.25" aria-label="Contrast"></label>
        <label>Colour map <select aria-label="Colour map"></select></label>
      </div></details>
    </div>`)
  const [button, { firstChild: slider }, caption] = bar.children
  const [contrast, map] = bar.querySelectorAll("details :is(input, select)")
  let timer = null
  for (const control of [slider, contrast, map]) explain(control, control.ariaLabel)
  explain(bar.querySelector("summary"), "Colours")

  const advance = () => {
    if (!el.checkVisibility()) return play(false)
    const { t, y } = viewing.grid
    // In 2-D each snapshot must be fetched, and skipping some would waste the rest of their blocks.
    const stride = y ? 1 : Math.ceil(t.length / (PICTURES_PER_SECOND * LONGEST_LOOP_SECONDS))
    if (!y || !Feed.behind()) change({ moment: (viewing.moment + stride) % t.length, scrubbing: true })
  }
  const play = (on) => {
    clearInterval(timer)
    timer = on ? setInterval(advance, 1000 / PICTURES_PER_SECOND) : null
    button.innerHTML = on ? PAUSE : PLAY
    explain(button, (button.ariaLabel = on ? "Pause" : "Play"))
  }
  const show = () => {
    if (!viewing.grid) return
    slider.max = viewing.grid.t.length - 1
    slider.value = viewing.moment
    bar.classList.toggle("forecasts", isForecast(slider.max))
    bar.classList.toggle("ahead", isForecast(viewing.moment))
    bar.style.setProperty("--known", (viewing.grid.forecast - 0.5) / slider.max)
    slider.ariaValueText = caption.textContent = timeOf(viewing.moment)
    contrast.value = Math.log2(viewing.contrast)
    if (!map.length) map.append(...["Automatic", ...Object.keys(viewing.maps)].map((name) => new Option(name)))
    map.value = viewing.map
  }

  button.onclick = () => play(timer === null)
  slider.oninput = () => change({ moment: Number(slider.value), scrubbing: true })
  slider.onpointerenter = slider.onfocus = () => change({ scrubbing: true })
  contrast.oninput = () => change({ contrast: 2 ** contrast.value })
  map.onchange = () => change({ map: map.value })
  model.on("remove", () => clearInterval(timer))
  watch(model, show)
  play(false)
  show()
  return bar
}
