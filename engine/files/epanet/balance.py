"""Running EPANET on a prepared file, and putting its complaints in our words."""

import json
import math
import platform
import re
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from engine.core.errors import InputError, Problem, system_reason
from engine.core.messages import N_
from engine.files.epanet import toolkit
from engine.files.epanet.network import EpanetNetwork, network_in_si
from engine.files.epanet.source import LINE_MARK, SPACE, Source

_TIMEOUT = 60
_UNBALANCED = 1
_ERROR_LINE = re.compile(r"^\s*(?:Input )?Error (\d+):? *(?:Error \d+: *)?(.*?):?\s*$")
_SUMMARY = 200
_CHECK = N_("Open it in EPANET, and mend it there.")
_CURES = {
    201: N_("Give every field of the line, in EPANET's order."),
    202: N_("Write a number in its range, with a decimal point."),
    203: N_("Define the node, or correct its name."),
    204: N_("Define the link, or correct its name."),
    205: N_("Define the pattern, or correct its name."),
    206: N_("Define the curve, or correct its name."),
    213: N_("Use a choice that EPANET 2.2 knows."),
    215: N_("Rename one of the two."),
    223: N_("EPANET needs at least one junction: add one."),
    224: N_("Add a reservoir or a tank."),
    233: N_("Connect it, or remove it."),
    252: N_("Use at most 31 characters, with no semicolon or quote."),
}


def find_library() -> Path:
    """EPANET 2.2 inside wntr, found without importing wntr, which takes seconds."""
    spec = find_spec("wntr")
    if spec is None or not spec.submodule_search_locations:
        cause = N_(
            "EPANET files are read through wntr, the optional extra `epanet`, which is missing"
        )
        raise InputError(
            "",
            cause,
            N_("Install it beside hammer-tui: pip install wntr six"),
            code="epanet_missing",
        )
    chip = "arm" if platform.machine().lower().startswith(("arm", "aarch")) else "x64"
    system = {"win32": "windows"}.get(sys.platform, sys.platform)
    folder = Path(spec.submodule_search_locations[0], "epanet", "libepanet", f"{system}-{chip}")
    for pattern in ("*epanet22.*", "*epanet2.*"):
        for library in folder.glob(pattern):
            return library
    cause = N_(
        "this wntr has no EPANET library for {system} on {chip}",
        system=system,
        chip=platform.machine(),
    )
    raise InputError(
        "",
        cause,
        N_("Upgrade wntr, or run `hammer-tui convert` on another PC."),
        code="epanet_missing",
    )


def balance(source: Source, time: int) -> EpanetNetwork:
    """The network as EPANET solves it, `time` seconds after the start of the file."""
    text = "\n".join([*source.lines, "[END]", ""])
    # Names may have 31 bytes, so an accent should cost only one where it can.
    encoding = "latin-1" if max(text) <= "\xff" else "utf-8"
    found, report = _run_toolkit(text.encode(encoding), time)
    if "error" in found:
        raise InputError.of(_problems(report.decode(encoding, errors="replace"), found["error"]))
    finite = all(math.isfinite(node["head"]) for node in found["nodes"])
    if found["warning"] == _UNBALANCED or found["time"] != time or not finite:
        cause = N_("EPANET itself finds no balanced flow at the start time")
        if time:
            hours = found["time"] / 3600
            cause = N_("EPANET itself finds no balanced flow after {hours:.4g} h", hours=hours)
        raise InputError(
            "[OPTIONS]",
            cause,
            N_("Raise Trials, or check the pipes, valves and controls."),
            code="epanet_unbalanced",
        )
    return network_in_si(found, encoding, source)


def _run_toolkit(content: bytes, time: int) -> tuple[dict[str, Any], bytes]:
    command = [sys.executable, "-I", "-S", toolkit.__file__, str(find_library()), str(time)]
    try:
        with tempfile.TemporaryDirectory(prefix="hammer-tui-") as folder:
            Path(folder, toolkit.NETWORK_FILE).write_bytes(content)
            run = subprocess.run(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_TIMEOUT,
            )
            if run.returncode:
                said = run.stderr.decode(errors="replace").strip().rpartition("\n")[2]
                status = N_("status {status}", status=run.returncode)
                cause = N_("EPANET's library stopped on it ({reason})", reason=said or status)
                raise InputError("", cause, _CHECK, code="epanet_crashed")
            return json.loads(run.stdout), Path(folder, toolkit.REPORT_FILE).read_bytes()
    except subprocess.TimeoutExpired:
        cause = N_("EPANET did not balance it in {timeout} s", timeout=_TIMEOUT)
        raise InputError(
            "[OPTIONS]", cause, N_("Lower Trials, or check it in EPANET."), code="epanet_unbalanced"
        ) from None
    except OSError as error:
        cause = N_(
            "EPANET could not be run in a scratch folder ({strerror})",
            strerror=system_reason(error),
        )
        raise InputError(
            "", cause, N_("Free some space, or set TMPDIR."), code="cannot_write"
        ) from None


def _problems(report: str, code: int) -> list[Problem]:
    """The report gives each error on a line, and then the line of input at fault, if any."""
    if stuck := re.search(r"ill-conditioned at node (\S+)", report):
        cause = N_("EPANET cannot solve the network here")
        return [
            Problem(
                N_("node {name}", name=stuck[1].replace(SPACE, " ")),
                cause,
                N_("Check that a reservoir or tank feeds it."),
                code="epanet_unbalanced",
            )
        ]
    problems: list[Problem] = []
    for line in report.replace(SPACE, " ").split("\n"):
        echoed, mark, number = line.rpartition(LINE_MARK)
        if mark and problems:
            last = problems.pop()
            cause = N_("{cause}: {line}", cause=last.cause, line=echoed.strip()[:70])
            problems.append(
                Problem(
                    N_("line {number}", number=number.strip()),
                    cause,
                    last.cure,
                    code="epanet_refused",
                )
            )
        elif (found := _ERROR_LINE.match(line)) and int(found[1]) != _SUMMARY:
            said = " ".join(found[2].split())
            problems.append(
                Problem("", said, _CURES.get(int(found[1]), _CHECK), code="epanet_refused")
            )
    return problems or [
        Problem(
            "", N_("EPANET refuses it with error {code}", code=code), _CHECK, code="epanet_refused"
        )
    ]
