"""Running EPANET on a prepared file, and putting its complaints in our words."""

import json
import platform
import re
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from engine.core.errors import InputError, Problem
from engine.files.epanet import toolkit
from engine.files.epanet.network import EpanetNetwork, network_in_si
from engine.files.epanet.source import LINE_MARK

_PATIENCE = 60
_UNBALANCED = 1
_COMPLAINT = re.compile(r"^\s*(?:Input )?Error (\d+):? *(?:Error \d+: *)?(.*?):?\s*$")
_SUMMARY = 200
_CHECK = "Open it in EPANET, and mend it there."
_CURES = {
    201: "Give every field of the line, in EPANET's order.",
    202: "Write a number in its range, with a decimal point.",
    203: "Define the node, or correct its name.",
    204: "Define the link, or correct its name.",
    205: "Define the pattern, or correct its name.",
    206: "Define the curve, or correct its name.",
    213: "Use a choice that EPANET 2.2 knows.",
    215: "Rename one of the two.",
    223: "EPANET needs at least one junction: add one.",
    224: "Add a reservoir or a tank.",
    233: "Connect it, or remove it.",
    252: "Use at most 31 characters, with no space, semicolon or quote.",
}


def find_library() -> Path:
    """EPANET 2.2 inside wntr, found without importing wntr, which takes seconds."""
    spec = find_spec("wntr")
    if spec is None or not spec.submodule_search_locations:
        cause = "EPANET files are read through wntr, the optional extra `epanet`, which is missing"
        raise InputError("", cause, "Install it beside hammer-tui: pip install wntr")
    chip = "arm" if platform.machine().lower().startswith(("arm", "aarch")) else "x64"
    system = {"win32": "windows"}.get(sys.platform, sys.platform)
    folder = Path(spec.submodule_search_locations[0], "epanet", "libepanet", f"{system}-{chip}")
    for pattern in ("*epanet22.*", "*epanet2.*"):
        for library in folder.glob(pattern):
            return library
    cause = f"this wntr has no EPANET library for {system} on {platform.machine()}"
    raise InputError("", cause, "Upgrade wntr, or run `hammer-tui convert` on another PC.")


def balance(lines: list[str]) -> EpanetNetwork:
    """The network that the lines describe, solved by EPANET at its start time."""
    text = "\n".join([*lines, "[END]", ""])
    # Names may have 31 bytes, so an accent should cost only one where it can.
    encoding = "latin-1" if max(text) <= "\xff" else "utf-8"
    found, report = _survey(text.encode(encoding))
    if "error" in found:
        raise InputError.of(_problems(report.decode(encoding, errors="replace"), found["error"]))
    if found["warning"] == _UNBALANCED:
        cause = "EPANET itself finds no balanced flow at the start time"
        raise InputError("[OPTIONS]", cause, "Raise Trials, or check the valves and controls.")
    return network_in_si(found, encoding)


def _survey(content: bytes) -> tuple[dict[str, Any], bytes]:
    command = [sys.executable, "-I", "-S", toolkit.__file__, str(find_library())]
    try:
        with tempfile.TemporaryDirectory(prefix="hammer-tui-") as folder:
            Path(folder, toolkit.NETWORK_FILE).write_bytes(content)
            run = subprocess.run(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_PATIENCE,
            )
            if run.returncode:
                said = run.stderr.decode(errors="replace").strip().rpartition("\n")[2]
                cause = f"EPANET's library stopped on it ({said or f'status {run.returncode}'})"
                raise InputError("", cause, _CHECK)
            return json.loads(run.stdout), Path(folder, toolkit.REPORT_FILE).read_bytes()
    except subprocess.TimeoutExpired:
        cause = f"EPANET did not balance it in {_PATIENCE} s"
        raise InputError("[OPTIONS]", cause, "Lower Trials, or check it in EPANET.") from None
    except OSError as error:
        cause = f"EPANET could not be run in a scratch folder ({error.strerror})"
        raise InputError("", cause, "Free some space, or set TMPDIR.") from None


def _problems(report: str, code: int) -> list[Problem]:
    """The report gives each error on a line, and then the line of input at fault, if any."""
    if stuck := re.search(r"ill-conditioned at node (\S+)", report):
        cause = "EPANET cannot solve the network here"
        return [Problem(f"node {stuck[1]}", cause, "Check that a reservoir or tank feeds it.")]
    problems: list[Problem] = []
    for line in report.split("\n"):
        echoed, mark, number = line.rpartition(LINE_MARK)
        if mark and problems:
            last = problems.pop()
            cause = f"{last.cause}: {echoed.strip()[:70]}"
            problems.append(Problem(f"line {number.strip()}", cause, last.cure))
        elif (found := _COMPLAINT.match(line)) and int(found[1]) != _SUMMARY:
            cause = " ".join(found[2].split())
            problems.append(Problem("", cause, _CURES.get(int(found[1]), _CHECK)))
    return problems or [Problem("", f"EPANET refuses it with error {code}", _CHECK)]
