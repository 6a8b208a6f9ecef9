"""An installed Firefox, driven over WebDriver BiDi. Playwright drives only its own build."""

import base64
import json
import re
import shutil
import subprocess

import websocket

from tests.browser.server import wait_until

# WebDriver's codes for the keys that are no characters.
_KEYS = {"Backspace": 3, "Tab": 4, "Enter": 7, "Shift": 8, "Control": 9, "Escape": 12}
_KEYS |= {"Space": 13, "Home": 17, "ArrowLeft": 18, "ArrowUp": 19, "ArrowRight": 20}
_KEYS |= {"ArrowDown": 21}


def installed_firefox():
    return shutil.which("firefox-esr") or shutil.which("firefox")


class Firefox:
    """One page. `faults` collects script errors and requests to other hosts."""

    def __init__(self, folder, origin):
        self.faults, self._origin, self._sent = [], origin, 0
        self.downloads, profile, log = (folder / name for name in ("got", "profile", "firefox.log"))
        for made in (self.downloads, profile):
            made.mkdir()
        preferences = {
            # It is to reach nothing but the test's server, which needs no name.
            "network.dns.disabled": True,
            "browser.download.folderList": 2,
            "browser.download.dir": str(self.downloads),
            "browser.download.alwaysOpenPanel": False,
        }
        lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in preferences.items())
        (profile / "user.js").write_text("".join(lines))
        options = ["--headless", "--profile", profile, "--remote-debugging-port", "0"]
        with log.open("w") as stream:
            self._process = subprocess.Popen(
                [installed_firefox(), *options], stdout=stream, stderr=stream
            )
        self._log = log

    def __enter__(self):
        try:
            self._connect()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        self._process.terminate()
        self._process.wait(30)

    def goto(self, url):
        self._call("browsingContext.navigate", context=self._page, url=url, wait="interactive")

    def evaluate(self, expression):
        """Its value, which JSON must be able to hold."""
        return json.loads(self._evaluated(f"JSON.stringify(({expression}) ?? null)")["value"])

    def click(self, x, y):
        actions = [{"type": "pointerMove", "x": x, "y": y}]
        actions += [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self._perform("pointer", actions)

    def press(self, *keys):
        """All at once, as in Shift, Tab."""
        codes = [chr(0xE000 + _KEYS[key]) if key in _KEYS else key for key in keys]
        downs = [{"type": "keyDown", "value": code} for code in codes]
        self._perform("key", downs + [{"type": "keyUp", "value": code} for code in codes[::-1]])

    def choose_file(self, element, path):
        """The system's dialog cannot be driven, so this stands in for it."""
        node = {"sharedId": self._evaluated(element)["sharedId"]}
        self._call("input.setFiles", context=self._page, element=node, files=[str(path)])

    def screenshot(self, path):
        picture = self._call("browsingContext.captureScreenshot", context=self._page)
        path.write_bytes(base64.b64decode(picture["data"]))

    def _connect(self):
        found = wait_until(lambda: re.search(r"(ws://\S+)\n", self._log.read_text()), 90, "Firefox")
        self._socket = websocket.create_connection(
            f"{found[1]}/session", timeout=90, suppress_origin=True, http_no_proxy=["*"]
        )
        self._call("session.new", capabilities={})
        self._page = self._call("browsingContext.create", type="tab")["context"]
        size = {"width": 1366, "height": 768}
        self._call("browsingContext.setViewport", context=self._page, viewport=size)
        events = ["log.entryAdded", "network.beforeRequestSent"]
        self._call("session.subscribe", events=events, contexts=[self._page])

    def _evaluated(self, expression):
        target = {"context": self._page}
        answer = self._call(
            "script.evaluate", expression=expression, target=target, awaitPromise=False
        )
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return answer["result"]

    def _perform(self, kind, actions):
        source = {"type": kind, "id": kind, "actions": actions}
        self._call("input.performActions", context=self._page, actions=[source])

    def _call(self, method, **parameters):
        self._sent += 1
        self._socket.send(json.dumps({"id": self._sent, "method": method, "params": parameters}))
        while (message := json.loads(self._socket.recv()))["type"] == "event":
            self._hear(message["params"])
        assert message["type"] == "success", message
        return message["result"]

    def _hear(self, event):
        url = event.get("request", {}).get("url", self._origin)
        if not url.startswith((self._origin, "data:", "blob:")):
            self.faults.append(f"Outside request: {url}")
        if event.get("level") == "error":
            self.faults.append(event["text"])
