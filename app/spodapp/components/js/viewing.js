// How this page looks at its data. All plots share it, and the server is never asked.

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

export function adopt({ grid, ...looks }) {
  const moment = grid.data === viewing.grid?.data ? viewing.moment : Math.floor((grid.t.length * 3) / 20)
  change(grid.id === viewing.grid?.id ? looks : { ...looks, grid, moment, scrubbing: false })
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

export function timeOf(snapshot) {
  const { t } = viewing.grid
  return `t = ${coordinate(t[snapshot], (t.at(-1) - t[0]) / t.length)}`
}
