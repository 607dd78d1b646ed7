"""Nodes: the places where links meet, and the devices that stand there."""

from engine.model.nodes.orifices import AirValve, Burst, Leak, Orifice, ReliefValve
from engine.model.nodes.plain import DemandNode, Junction, Node, Outfall, Reservoir, Vent
from engine.model.nodes.vessels import AirVessel, OneWayTank, Tank, Vessel

NODE_TYPES: dict[str, type[Node]] = {
    kind.model_fields["type"].default: kind
    for kind in (
        Junction,
        Reservoir,
        Tank,
        Vent,
        Outfall,
        OneWayTank,
        AirVessel,
        ReliefValve,
        AirValve,
        Leak,
        Burst,
    )
}
