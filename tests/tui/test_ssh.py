"""The app through a real sshd on loopback, with throwaway keys."""

import getpass
import os
import shlex
import shutil
import socket
import subprocess
from pathlib import Path

import pytest

from engine.files.captures.file import read_capture
from tests.engine.acquire.boards import GREETING, Board, lab_lines, needs_pty, reading, wait_for
from tests.tui.pseudo_terminal import APP, Terminal

SSHD = shutil.which("sshd", path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))


@pytest.fixture
def ssh(tmp_path):
    """The command that logs in to a server of this test's own."""
    if not (SSHD and shutil.which("ssh")):
        pytest.skip("sshd and ssh are not both installed")
    for key in ("host", "user"):
        subprocess.run(["ssh-keygen", "-qN", "", "-t", "ed25519", "-f", tmp_path / key], check=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (tmp_path / "known").write_text(f"[127.0.0.1]:{port} {(tmp_path / 'host.pub').read_text()}")
    (tmp_path / "config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {tmp_path / 'host'}\nPidFile none\n"
        f"AuthorizedKeysFile {tmp_path / 'user.pub'}\nAuthenticationMethods publickey\n"
        "StrictModes no\n"  # the temporary folder is one that all may write in
    )
    command = [SSHD, "-D", "-e", "-f", tmp_path / "config"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            if "listening" not in (said := server.stderr.readline()):
                pytest.skip(f"sshd does not start here: {said}")
            options = (
                "IdentitiesOnly=yes",
                "BatchMode=yes",
                f"UserKnownHostsFile={tmp_path}/known",
            )
            yield [
                *("ssh", "-t", "-F", "none", "-p", str(port), "-i", str(tmp_path / "user")),
                *(f"-o{option}" for option in options),
                f"{getpass.getuser()}@127.0.0.1",
            ]
        finally:
            server.terminate()


def _has_ended(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True)
    return state.stdout.strip()[:1] in ("", "Z")


@needs_pty
@pytest.mark.slow
def test_a_link_dropped_mid_recording_keeps_every_sample_and_the_edits(ssh):
    state = os.environ["HAMMER_TUI_STATE"]
    app = ["env", f"HAMMER_TUI_STATE={state}", *APP, "--tab", "capture"]
    app += ["--set", "links.wide.length=12.345 m"]
    remote = f"cd {shlex.quote(str(Path.cwd()))} && echo $$ > pid && exec {shlex.join(app)}"
    with Board() as board, Terminal(*ssh, remote) as terminal:
        terminal.expect("No port is open")
        terminal.send("O")
        terminal.expect("Baud rate")
        board.send(GREETING + lab_lines(range(100)))
        terminal.send("board\r")
        terminal.expect("peak")
        terminal.send("r")
        terminal.expect("Recording")
        board.send(lab_lines(range(100, 2100)))
        terminal.process.kill()
        wait_for(lambda: _has_ended(Path("pid").read_text().strip()))
    capture = read_capture(Path("captures/cartagena.csv"))
    assert capture.raw.tolist() == [reading(row) for row in range(100, 2100)]
    assert b"12.345 m" in next(Path(state).rglob("recovery/*.toml")).read_bytes()
