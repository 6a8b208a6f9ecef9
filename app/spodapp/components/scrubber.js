const PLAY = '<svg viewBox="0 0 24 24"><path d="M8 5v14l11-7z"/></svg>'
const PAUSE = '<svg viewBox="0 0 24 24"><path d="M6 5h4v14H6zM14 5h4v14h-4z"/></svg>'
const PICTURES_PER_SECOND = 20
const LONGEST_LOOP_SECONDS = 25

export function render({ model, el }) {
  el.className = "scrubber"
  el.innerHTML = '<button></button><input type="range" min="0"><output></output>'
  const [button, slider, caption] = el.children
  let asked = model.answered
  let wanted = null
  let timer = null

  const ask = () => {
    if (wanted === null || asked !== model.answered) return
    model.send_msg({ index: wanted, number: ++asked })
    wanted = null
  }
  const move = (index) => {
    slider.value = wanted = index
    ask()
  }
  const play = (on) => {
    clearInterval(timer)
    const stride = Math.ceil(model.count / (PICTURES_PER_SECOND * LONGEST_LOOP_SECONDS))
    const advance = () =>
      el.checkVisibility() ? move((Number(slider.value) + stride) % model.count) : play(false)
    timer = on ? setInterval(advance, 1000 / PICTURES_PER_SECOND) : null
    button.innerHTML = on ? PAUSE : PLAY
    button.ariaLabel = on ? "Pause" : "Play"
  }
  const show = () => {
    slider.max = model.count - 1
    slider.ariaLabel = model.label
    slider.ariaValueText = caption.textContent = model.caption
    if (wanted === null && asked === model.answered) slider.value = model.index
    ask()
  }

  if (!model.playable) button.remove()
  button.onclick = () => play(timer === null)
  slider.oninput = () => move(Number(slider.value))
  model.on(["answered", "index", "count", "caption"], show)
  model.on("remove", () => clearInterval(timer))
  play(false)
  show()
}
