// How this page looks at its data. All plots share it, and the server is only told afterwards.

const REST_MILLISECONDS = 400

export const viewing = {
  // From the server: whose page this is, the data's axes and times, the colour maps, and the theme.
  visitor: "",
  grid: null,
  maps: {},
  dark: false,

  moment: 0,
  // In 2-D: the cut's place on each axis, as a share of its length, and the axis that it runs along.
  cut: [0.5, 0.5],
  along: 0,
  contrast: 1,
  map: "Automatic",
  // Whether the visitor has reached for the time slider, so that other snapshots will be wanted.
  scrubbing: false,
}

const listeners = new Set()

export function change(values) {
  Object.assign(viewing, values)
  for (const listener of listeners) listener(values)
}

export function watch(model, listener) {
  listeners.add(listener)
  model.on("remove", () => listeners.delete(listener))
}

export function adopt({ grid, cutX, cutY, ...looks }) {
  if ("edition" in looks) looks.cut = [cutX, cutY]
  change(grid.id === viewing.grid?.id ? looks : { ...looks, grid, scrubbing: false })
}

/** Keeps the server's scene up to date: once the view rests, and before anything is clicked. */
export function reportAtRest(model) {
  let timer = null
  const report = () => {
    if (timer === null) return
    clearTimeout(timer)
    timer = null
    const { moment, map, contrast, along, cut: [cutX, cutY], edition } = viewing
    model.send_msg({ viewing: { moment, map, contrast, along, cutX, cutY }, edition })
  }
  watch(model, (changed) => {
    if ("edition" in changed || Object.keys(changed).join() === "scrubbing") return
    clearTimeout(timer)
    timer = setTimeout(report, REST_MILLISECONDS)
  })
  addEventListener("pointerdown", report, true)
  addEventListener("keydown", ({ key }) => ["Enter", " "].includes(key) && report(), true)
}

export function nearestSnapshot(time) {
  const { t } = viewing.grid
  let [low, high] = [0, t.length - 1]
  while (high - low > 1) {
    const middle = (low + high) >> 1
    t[middle] <= time ? (low = middle) : (high = middle)
  }
  return time - t[low] <= t[high] - time ? low : high
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high)

export const shortNumber = (value, digits = 4) => {
  const rounded = Number(value.toPrecision(digits))
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 10 ** Math.max(digits, 5))
  return (plain ? String(rounded) : rounded.toExponential().replace("e+", "e")).replace(/^-/, "−")
}

/** With as many digits as tell it from a neighbour that is `step` away. */
export const coordinate = (value, step) =>
  shortNumber(Math.abs(value) < 1e-6 * step ? 0 : value, clamp(Math.ceil(Math.log10(Math.abs(value) / step)) + 1, 4, 15))

export const isForecast = (snapshot) => snapshot >= (viewing.grid.forecast ?? Infinity)

export function timeOf(snapshot) {
  const { t } = viewing.grid
  return `t = ${coordinate(t[snapshot], (t.at(-1) - t[0]) / t.length)}${isForecast(snapshot) ? ", forecast" : ""}`
}
