// The page's link to its browser: cookie, address bar, notices and downloads.
import { keepAddress } from "./address.js"
import { offerHelp, pointAt } from "./help.js"
import { bytesOf, follow } from "./spec.js"
import { adopt, reportAtRest } from "./viewing.js"

// In a narrower window the sidebar starts folded.
const NARROW_PIXELS = 1000
const COOKIE_CHECK_MILLISECONDS = 500
const NOTICE_STYLE = `
  position: fixed; z-index: 2000; inset: auto 0 0; max-height: 30vh; overflow: auto; box-sizing: border-box;
  display: flex; gap: 14px; justify-content: space-between; align-items: start; padding: 9px 16px;
  border-left: 6px solid #ee7733; background: #26303b; color: white; overflow-wrap: anywhere;
  font: 14px/1.4 Roboto, system-ui, sans-serif`

export function render({ model }) {
  const showNotice = noticeBox(() => model.send_msg({ dismissed: true }))
  model.on("notice", () => showNotice(model.notice))
  showNotice(model.notice)

  keepVisitor(model)
  keepAddress(model)
  follow(model, offerHelp, "glossary")
  follow(model, (shared) => adopt({ ...shared, visitor: model.token }))
  if (innerWidth < NARROW_PIXELS) model.send_msg({ narrow: true })

  model.on("beat", () => requestAnimationFrame(() => model.send_msg({ beat: model.beat })))
  receiveDownloads(model)
  reportAtRest(model)
  model.on("pointed", () => pointAt(model.pointed))
  pointAt(model.pointed)
  model.document.on_event("connection_lost", () => {
    showNotice("The connection is lost. The page comes back, with your work, once the server answers.")
    setInterval(async () => {
      const response = await fetch(new URL("index.js", import.meta.url), { cache: "no-store" }).catch(() => null)
      if (response && response.status < 500) location.reload()
    }, 2000)
  })
}

/** Tabs that were first opened at once each got a visitor. All but one give way. */
function keepVisitor({ token, keep_seconds }) {
  const secure = location.protocol === "https:" ? "; Secure" : ""
  const keep = () => (document.cookie = `spod_visitor=${token}; Max-Age=${keep_seconds}; SameSite=Lax${secure}`)
  let checks = 0
  const check = () => {
    const kept = document.cookie.match(/(?:^|; )spod_visitor=([0-9a-f]{48})(?:;|$)/)?.[1]
    // Only once for each, in case cookies never reach the server.
    if (kept && kept !== token && sessionStorage.joined !== kept) {
      sessionStorage.joined = kept
      location.reload()
    } else if (!kept || (kept === token && checks++ % 1000 === 0)) keep()
  }
  check()
  setInterval(check, COOKIE_CHECK_MILLISECONDS)
}

/** A strip at the foot of the window, for which the page makes room. */
function noticeBox(onDismiss) {
  const box = document.createElement("div")
  box.role = "alert"
  box.style.cssText = NOTICE_STYLE
  box.innerHTML = '<span></span><button aria-label="Dismiss">✕</button>'
  box.lastChild.style.cssText = "all: unset; outline: revert; cursor: pointer"
  new ResizeObserver(() => document.documentElement.style.setProperty("--notice", `${box.offsetHeight}px`)).observe(box)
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
