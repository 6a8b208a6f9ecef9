"""A newcomer's page in Chromium, with an empty cache. The page's own clock takes the times."""

from playwright.sync_api import Browser

from spodcore.support import Array
from tests.browser.dashboard import Dashboard
from tests.browser.server import Server

# In milliseconds, by what was timed.
Times = dict[str, list[float]]

_NOTE_FIRST_PICTURE = """
    const {drawImage} = CanvasRenderingContext2D.prototype
    CanvasRenderingContext2D.prototype.drawImage = function (...given) {
        window.firstPicture ??= performance.now()
        drawImage.apply(this, given)
    }
    // The milliseconds until a canvas has been painted so that the condition holds.
    window.until = (canvas, condition) => new Promise(resolve => {
        const began = performance.now(), observer = new MutationObserver(() => {
            if (condition()) observer.disconnect(), resolve(performance.now() - began)
        })
        observer.observe(canvas, {attributes: true})
    })
"""
_TUNE = """(box, [canvas, lam, name]) => {
    box.value = lam
    for (const name of ["input", "change"]) box.dispatchEvent(new Event(name))
    box.dispatchEvent(new KeyboardEvent("keyup", {key: "Enter"}))
    return until(canvas, () => canvas.plot.spec.lines.at(-1)?.label === name)
}"""
_SCRUB = """async (slider, [canvas, shares, pause]) => {
    const times = []
    for (const share of shares) {
        const [now, last] = [Number(slider.value), Number(slider.max)]
        slider.value = (now + 1 + Math.floor(share * last)) % (last + 1)
        slider.dispatchEvent(new Event("input"))
        times.push(await until(canvas, () => canvas.dataset.snapshot === slider.value))
        await new Promise(resolve => setTimeout(resolve, pause))
    }
    return times
}"""
_COUNT_PICTURES = """async (canvas, seconds) => {
    let [count, last] = [0, canvas.dataset.snapshot]
    until(canvas, () => void (count += last !== (last = canvas.dataset.snapshot)))
    await new Promise(resolve => setTimeout(resolve, 1000 * seconds))
    return count / seconds
}"""


class TimedPage:
    def __init__(self, browser: Browser, server: Server, query: str, times: Times) -> None:
        self._context = browser.new_context(viewport={"width": 1366, "height": 768})
        self._context.add_init_script(_NOTE_FIRST_PICTURE)
        self.dashboard, self._times = Dashboard(self._context, server), times
        page = self.dashboard.open(query).finished().page
        times["page load"].append(page.wait_for_function("window.firstPicture").json_value())
        self._pictures = self.dashboard.plot("pictures").canvas

    def tune(self, lam: float, name: str) -> None:
        given = [self.dashboard.plot("error").canvas.element_handle(), lam, name]
        self._times["first curve point"].append(self.dashboard.box("λ").evaluate(_TUNE, given))

    def scrub(self, shares: Array, pause: float) -> None:
        """Each step jumps ahead by a share of all snapshots."""
        slider = self.dashboard.page.get_by_role("slider", name="Time")
        given = [self._pictures.element_handle(), shares.tolist(), 1000 * pause]
        self._times["scrub step"] += slider.evaluate(_SCRUB, given)

    def play(self, seconds: float) -> float:
        self.dashboard.press("Play")
        return self._pictures.evaluate(_COUNT_PICTURES, seconds)

    def __enter__(self) -> "TimedPage":
        return self

    def __exit__(self, *error: object) -> None:
        self._context.close()
