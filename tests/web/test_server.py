"""The server answers only its own page, keeps no file, and outlives any job."""

import json
import random
import signal
import socket
import sys
from pathlib import Path
from unittest import mock

import httpx
import psutil
import pytest
from serving import ENDLESS, PATIENCE, eventually, serving

from tabsim import limits
from tabsim.web.uploads import safe_name

TABLE = "Customer,Gap,Arrival\n" + "".join(f"{k},{k % 3 + 1},{k * 2}\n" for k in range(1, 9))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as running:
        yield running


def workers_of(server):
    return [each for each in psutil.Process(server.process.pid).children() if "spawn_main" in " ".join(each.cmdline())]


def until_progress(response):
    lines = response.iter_lines()
    assert any("progress" in json.loads(line) for line in lines)
    return lines


def test_it_listens_on_loopback_only(server):
    listening = [each for each in psutil.Process(server.process.pid).net_connections() if each.status == "LISTEN"]
    assert [f"http://{each.laddr.ip}:{each.laddr.port}" for each in listening] == [server.origin]
    assert server.origin.startswith("http://127.0.0.1:")


@pytest.mark.parametrize(("method", "path"), [("GET", "/"), ("GET", "/static/jobs.js"), ("POST", "/jobs/check")])
def test_it_refuses_all_but_its_own_page(server, method, path):
    port = server.origin.rpartition(":")[2]

    def status(token=server.token, **headers):
        query = {} if token is None else {"token": token}
        return httpx.request(method, server.origin + path, params=query, headers=headers, trust_env=False).status_code

    assert [status(), status(Origin=server.origin), status(Host=f"localhost:{port}")] == [200] * 3
    assert {status(token) for token in (None, "", server.token[:-1], server.token + "x", "é")} == {403}
    assert {status(Host=host) for host in (f"example.test:{port}", "127.0.0.1", f"127.0.0.1.test:{port}")} == {403}
    assert {status(Origin=origin) for origin in ("null", "http://example.test", "http://127.0.0.1:1", "")} == {403}


def test_the_page_may_load_nothing_from_elsewhere_and_only_its_scripts_are_served(server):
    with server.client() as client:
        page = client.get("/")
        assert page.headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
        assert "://" not in page.text
        assert {client.get(f"/static/{up}app.py").status_code for up in ("..%2f", "%2e%2e/", "..%5c")} == {404}


def test_an_upload_stays_in_its_folder_and_is_removed(server):
    events = server.job("check", {"table": ("../../escaped.csv", TABLE)})
    assert "tabsim audit escaped.csv" in json.dumps(events)
    assert eventually(lambda: server.kept_files() == [])
    assert not list(server.temporary.parent.rglob("escaped.csv"))


def test_returned_files_of_one_name_are_all_marked(server):
    events = server.job(
        "mark", [("returned", (name, TABLE)) for name in ("a.csv", "A.csv", "a.csv")], template="teller"
    )
    assert all(f">{name}<" in events[-2]["parts"]["output"] for name in ("a", "A (2)", "a (3)"))


def test_an_upload_has_the_commands_limit(server):
    [event] = server.job("check", {"table": ("huge.csv", bytes(limits.FILE_BYTES.most + 1))})
    assert event["error"]["text"].startswith("huge.csv: too many bytes in a table or workbook")
    assert eventually(lambda: server.kept_files() == [])


def test_a_request_that_is_too_long_is_refused_before_it_is_read(server):
    host = server.origin.removeprefix("http://")
    head = f"POST /jobs/check?token={server.token} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n"
    with socket.create_connection(("127.0.0.1", int(host.partition(":")[2])), PATIENCE) as connection:
        connection.sendall(f"{head}Content-Length: {limits.SENT_BYTES.most + 1}\r\n\r\n".encode())
        assert b"Too many bytes sent to the page" in connection.makefile("rb").read()


def test_a_long_job_shows_progress_blocks_nothing_and_ends_when_the_browser_hangs_up(server):
    recipe = {"model": ("long.toml", Path(__file__).parents[2].joinpath("templates/mm1.toml").read_bytes())}
    with server.client() as client, client.stream("POST", "/jobs/decide", data=ENDLESS, files=recipe) as response:
        lines, busy = until_progress(response), workers_of(server)
        assert "long.toml" in server.kept_files()
        assert server.job("explore", template="dentist")[-1] == {"done": True}
        assert "done" not in json.loads(next(lines))
    assert eventually(lambda: server.kept_files() == [] and not all(each.is_running() for each in busy))


def test_a_job_that_dies_leaves_the_server_standing(server):
    with server.client() as client, client.stream("POST", "/jobs/decide", data=ENDLESS) as response:
        lines = until_progress(response)
        for worker in workers_of(server):
            worker.kill()
        assert "ended without an answer" in json.loads(list(lines)[-1])["error"]["text"]
    assert server.job("explore", template="dentist")[-1] == {"done": True}


def test_damaged_requests_get_an_answer_and_never_a_traceback(server):
    chance, kind = random.Random(1), {"Content-Type": "multipart/form-data; boundary=b"}
    part = '--b\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n{}\r\n'
    sound = (part.format("template", "", "coin") + part.format("table", '; filename="t.csv"', TABLE) + "--b--").encode()
    with server.client() as client:
        for _ in range(150):
            body = bytearray(sound)
            for _ in range(chance.randint(1, 4)):
                at = chance.randrange(len(body))
                body[at : at + chance.randint(0, 6)] = chance.randbytes(chance.randint(0, 3))
            response = client.post("/jobs/check", content=bytes(body), headers=kind)
            assert response.status_code in (200, 400)
            assert json.loads(response.text.splitlines()[-1]).keys() <= {"done", "error"}
            assert "a fault of its own" not in response.text
    assert eventually(lambda: server.kept_files() == [])


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("Büdget 2026.xlsx", "Büdget 2026.xlsx"),
        ("..", "file"),
        ("C:\\work\\a.xlsx", "a.xlsx"),
        ("/etc/a.csv", "a.csv"),
        ("c:a*.csv", "c_a_.csv"),
        ("-o.csv", "_-o.csv"),
        ("NUL.csv", "_NUL.csv"),
        ("é" * 200 + ".csv", "é" * 75 + ".csv"),
    ],
)
def test_names_of_uploads(sent, kept):
    assert safe_name(sent) == kept


def test_a_busy_or_impossible_port_gets_a_message(cli):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        cli("serve", "--no-browser", "--port", port, status=2)
    assert f"port {port} is in use" in cli.err
    cli("serve", "--port", 70_000, status=2)
    assert "there is no port 70000" in cli.err


def test_it_opens_the_browser_at_the_address_that_it_prints(cli):
    with mock.patch("uvicorn.Server.run"), mock.patch("webbrowser.open") as opened:
        cli("serve")
        assert eventually(lambda: opened.called)
    opened.assert_called_once_with(cli.out.strip())


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGHUP"])
def test_ctrl_c_or_a_closed_terminal_during_a_job_leaves_nothing_behind(tmp_path, ending):
    with serving(tmp_path) as server, server.client() as client:
        with client.stream("POST", "/jobs/decide", data=ENDLESS) as response:
            _still_open, workers = until_progress(response), workers_of(server)
            server.process.send_signal(getattr(signal, ending))
            assert server.process.wait(PATIENCE) == 0
        assert (server.kept_files(), [each for each in workers if each.is_running()]) == ([], [])
        assert "Traceback" not in server.process.stderr.read()
