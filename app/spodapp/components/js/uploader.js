// Sends {files}, then {index, chunk} for each piece, then {end}, each once the server says {go_on}.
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
  const transfer = async (files) => {
    const total = files.reduce((sum, file) => sum + file.size, 0)
    let sent = 0
    if (!(await send({ files: files.map((file) => [file.name, file.size]) }))) return
    for (const [index, file] of files.entries()) {
      for (let start = 0; start === 0 || start < file.size; start += CHUNK) {
        const piece = file.slice(start, start + CHUNK)
        if (!(await send({ index, chunk: await encoded(piece) }))) return
        show((sent += piece.size) / (total || 1))
      }
    }
    await send({ end: true })
  }
  const upload = async (files) => {
    if (!files.length || input.disabled) return
    input.disabled = true
    await transfer(files).catch(() => send({ unreadable: true }))
    input.disabled = false
    input.value = ""
    show(null)
  }

  explain(zone, "Upload")
  follow(model, (spec) => {
    zone.classList.toggle("tall", spec.tall)
    input.ariaLabel = label = spec.label
  })
  input.onchange = () => upload([...input.files])
  zone.ondragover = zone.ondragleave = zone.ondrop = (event) => {
    event.preventDefault()
    zone.classList.toggle("over", event.type === "dragover")
    if (event.type === "drop") upload([...event.dataTransfer.files])
  }
  model.on("msg:custom", (message) => answer?.(message.go_on))
  show(null)
}
