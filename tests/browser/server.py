"""A real dashboard server on a free port of this machine."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
SPOD = [sys.executable, "-m", "spodcore.cli"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=60, what="the condition"):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Waited in vain for {what}."
        time.sleep(0.05)
    return value


class Server:
    """`panel serve app`, or `serve` of the given `spod` command. Settings are SPOD_* names."""

    def __init__(self, folder, command=None, **settings):
        self.port, self.log = free_port(), Path(folder) / "server.log"
        self.work_dir = Path(folder) / "work"
        settings = {"work_dir": self.work_dir, "workers": 2} | settings
        self._environment = os.environ | {f"SPOD_{k.upper()}": str(v) for k, v in settings.items()}
        panel = ["panel", "serve", "app", "--address", "127.0.0.1", "--liveness"]
        panel += ["--allow-websocket-origin", f"127.0.0.1:{self.port}"]
        line = [*command, "serve"] if command else [sys.executable, "-m", *panel]
        self._command, self._place = [*line, "--port", str(self.port)], folder if command else ROOT
        self.origin = f"http://127.0.0.1:{self.port}"
        self.url = self.origin + ("/" if command else "/app")

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self._command, cwd=self._place, env=self._environment, stdout=log, stderr=log
            )
        wait_until(self._answers, what="the server")
        return self

    def stop(self):
        self.process.terminate()
        return self.process.wait(20)

    def workers(self):
        found = []
        for child in psutil.Process(self.process.pid).children():
            # The child that compiles may end at any moment.
            with suppress(psutil.NoSuchProcess):
                found += [child] * ("jobs.process" in " ".join(child.cmdline()))
        return found

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        self.stop()

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with suppress(OSError), direct.open(f"{self.origin}/liveness", timeout=5):
            return True
        return False
