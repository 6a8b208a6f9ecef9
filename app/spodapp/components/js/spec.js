// What the server says that a component should show.

export const bytesOf = (base64) => {
  const text = atob(base64)
  const bytes = new Uint8Array(text.length)
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i)
  return bytes
}

const revive = (key, value) => (value?.float64 === undefined ? value : new Float64Array(bytesOf(value.float64).buffer))

/** Calls `show` with the JSON in a property of the model, now and after each change. */
export function follow(model, show, property = "spec") {
  const read = () => model[property] && show(JSON.parse(model[property], revive))
  model.on(property, read)
  read()
}

/** An element from markup of our own. Users' words go in afterwards, as `textContent`. */
export function element(markup) {
  const holder = document.createElement("template")
  holder.innerHTML = markup.trim()
  return holder.content.firstChild
}
