"""`hammer-tui ports`."""

from dataclasses import asdict

from engine.core.messages import N_
from tui.cli.options import JsonOption, OutOption


def command(as_json: JsonOption = False, out: OutOption = None) -> None:
    """List the serial ports, with the board on each."""
    from engine.acquire.ports import find_ports
    from engine.core.findings import Finding
    from engine.model.display import Column, Table
    from tui.cli.output import Block, present

    ports = find_ports()
    columns = [Column(N_("Port")), Column(N_("Board")), Column(N_("Description"))]
    blocks: list[Block] = [Table("", columns, [(p.port, p.board, p.description) for p in ports])]
    findings = []
    if not any(port.board for port in ports):
        text = N_(
            "No board was found on USB. Check that the cable carries data, and that a clone's"
            " driver is installed. With no hardware, try `hammer-tui record --port virtual`."
        )
        findings.append(Finding("no_board_found", "note", None, text))
        blocks.append(text)
    payload = {"ports": [asdict(port) for port in ports]}
    present(payload, blocks, as_json=as_json, findings=findings, out=out)
