// Sends {files}, then {index, chunk} for each piece, then {end}, each once the server says {go_on}.
// Its first answer says which of the files are {wanted}.
import { explain } from "./help.js"
import { follow } from "./spec.js"

const CHUNK = 3 << 20

const encoded = (blob) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "")
    reader.onerror = () => reject(reader.error)
    reader.readAsDataURL(blob)
  })

/** [name, file] for a dropped file, or for each file in a dropped folder and below it. */
async function filesIn(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]]
  const [reader, found] = [entry.createReader(), []]
  for (let batch; (batch = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
    for (const each of batch) found.push(await filesIn(each))
  }
  return found.flat()
}

const named = (file) => [[file.name, file]]

export function render({ model, el }) {
  el.innerHTML = '<label class="drop"><span></span><input type="file" multiple></label>'
  const zone = el.firstChild
  const [text, input] = zone.children
  let [answer, label] = [null, ""]

  // Each piece waits for the server's word, so neither side ever holds more than one.
  const send = (message) =>
    new Promise((resolve) => {
      answer = resolve
      model.send_msg(message)
    })
  const show = (share) => {
    text.textContent = share === null ? label : `Uploading: ${Math.floor(100 * share)} %`
    zone.style.setProperty("--done", `${100 * share}%`)
  }
  const transfer = async (offered) => {
    const { go_on, wanted } = await send({ files: offered.map(([name, file]) => [name, file.size]) })
    if (!go_on) return
    const files = wanted.map((place) => offered[place][1])
    const total = files.reduce((sum, file) => sum + file.size, 0)
    let sent = 0
    for (const [index, file] of files.entries()) {
      for (let start = 0; start === 0 || start < file.size; start += CHUNK) {
        const piece = file.slice(start, start + CHUNK)
        if (!(await send({ index, chunk: await encoded(piece) })).go_on) return
        show((sent += piece.size) / (total || 1))
      }
    }
    await send({ end: true })
  }
  const upload = async (listings) => {
    if (!listings.length || input.disabled) return
    input.disabled = true
    await Promise.all(listings).then((lists) => transfer(lists.flat())).catch(() => send({ unreadable: true }))
    input.disabled = false
    input.value = ""
    show(null)
  }

  explain(zone, "Upload")
  follow(model, (spec) => {
    zone.classList.toggle("tall", spec.tall)
    input.ariaLabel = label = spec.label
  })
  input.onchange = () => upload([...input.files].map(named))
  zone.ondragover = zone.ondragleave = zone.ondrop = (event) => {
    event.preventDefault()
    zone.classList.toggle("over", event.type === "dragover")
    if (event.type !== "drop") return
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file")
    upload(items.map((item) => (item.webkitGetAsEntry()?.isDirectory ? filesIn(item.webkitGetAsEntry()) : named(item.getAsFile()))))
  }
  model.on("msg:custom", (message) => answer?.(message))
  show(null)
}
