"""A real `tabsim serve`, for tests."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

import httpx

PATIENCE = 90
ENDLESS = {"template": "mm1", "rows": "100000", "n": "1000000"}


class Server(NamedTuple):
    address: str
    process: subprocess.Popen
    temporary: Path

    @property
    def origin(self):
        return f"http://{urlsplit(self.address).netloc}"

    @property
    def token(self):
        return parse_qs(urlsplit(self.address).query)["token"][0]

    def client(self):
        return httpx.Client(base_url=self.origin, params={"token": self.token}, timeout=PATIENCE, trust_env=False)

    def job(self, task, files=None, **fields):
        with self.client() as client:
            return list(map(json.loads, client.post(f"/jobs/{task}", data=fields, files=files).iter_lines()))

    def kept_files(self):
        return sorted(path.name for path in self.temporary.rglob("*"))


@contextmanager
def serving(folder):
    (temporary := folder / "temporary").mkdir()
    line = [sys.executable, "-m", "tabsim", "serve", "--no-browser"]
    places = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(temporary))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, cwd=folder, env=os.environ | places, **pipes) as process:
        try:
            yield Server(process.stdout.readline().strip(), process, temporary)
        finally:
            process.send_signal(signal.SIGTERM)
            process.communicate(timeout=PATIENCE)


def eventually(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds() and time.monotonic() < deadline:
        time.sleep(0.05)
    return holds()
