// The page's link to its browser: cookie, address bar, notices and downloads.
import { bytesOf, follow } from "./spec.js"
import { adopt } from "./viewing.js"

// In a narrower window the sidebar starts folded.
const NARROW_PIXELS = 1000
const NOTICE_STYLE = `
  position: fixed; z-index: 2000; right: 20px; bottom: 88px; max-width: min(620px, 80vw);
  display: flex; gap: 14px; align-items: start; padding: 12px 16px; border-radius: 6px;
  border-left: 5px solid #ee7733; background: #26303b; color: white; overflow-wrap: anywhere;
  font: 14px/1.4 Roboto, system-ui, sans-serif; box-shadow: 0 4px 18px #0007`

export function render({ model }) {
  const showNotice = noticeBox(() => model.send_msg({ dismissed: true }))
  model.on("notice", () => showNotice(model.notice))
  showNotice(model.notice)

  const secure = location.protocol === "https:" ? "; Secure" : ""
  const keepVisitor = () =>
    (document.cookie = `spod_visitor=${model.token}; Max-Age=${model.keep_seconds}; SameSite=Lax${secure}`)
  keepVisitor()
  setInterval(keepVisitor, 600_000)
  follow(model, (shared) => adopt({ ...shared, visitor: model.token }))
  if (innerWidth < NARROW_PIXELS) model.send_msg({ narrow: true })

  const showQuery = () => {
    if (model.query === null) return
    const theme = new URLSearchParams(location.search).get("theme")
    const query = [model.query, theme && `theme=${encodeURIComponent(theme)}`].filter(Boolean)
    history.replaceState(null, "", location.pathname + (query.length ? `?${query.join("&")}` : ""))
  }
  model.on("query", showQuery)
  showQuery()

  model.on("beat", () => requestAnimationFrame(() => model.send_msg({ beat: model.beat })))
  receiveDownloads(model)
  model.document.on_event("connection_lost", () => {
    showNotice("The connection is lost. The page comes back, with your work, once the server answers.")
    setInterval(async () => {
      const response = await fetch(new URL("index.js", import.meta.url), { cache: "no-store" }).catch(() => null)
      if (response && response.status < 500) location.reload()
    }, 2000)
  })
}

function noticeBox(onDismiss) {
  const box = document.createElement("div")
  box.role = "alert"
  box.style.cssText = NOTICE_STYLE
  box.innerHTML = '<span></span><button aria-label="Dismiss">✕</button>'
  box.lastChild.style.cssText = "all: unset; outline: revert; cursor: pointer"
  box.lastChild.onclick = () => {
    box.remove()
    onDismiss()
  }
  return (text) => {
    box.firstChild.textContent = text
    text ? document.body.append(box) : box.remove()
  }
}

function receiveDownloads(model) {
  let file = new Blob()
  model.on("msg:custom", ({ name, chunk, last }) => {
    file = new Blob([file, bytesOf(chunk)])
    if (!last) return model.send_msg({ received: file.size })
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file) })
    link.download = name
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
    file = new Blob()
  })
}
