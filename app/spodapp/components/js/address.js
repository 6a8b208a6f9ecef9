// The address bar. Each tab, lesson and step is a place that Back returns to; settings are not.
const PLACE = ["tab", "lesson", "step"]

const placeIn = (query) => PLACE.map((key) => new URLSearchParams(query).get(key)).join()

export function keepAddress(model) {
  let first = true
  const show = () => {
    if (model.query === null) return
    const { query } = model
    const moved = !first && placeIn(query) !== placeIn(location.search)
    history[moved ? "pushState" : "replaceState"](null, "", location.pathname + (query && `?${query}`))
    first = false
  }
  addEventListener("popstate", () => model.send_msg({ address: location.search.slice(1) }))
  model.on("query", show)
  show()
}
