"""Nodes tied together by valves, pumps and short pipes, solved as one.

Every head rises with its node's inflow and every loss with its link's flow, so the flows
minimise a convex function. Newton's method with a line search therefore always converges.
A pump in four quadrants may have a falling loss, and the search then finds the nearest minimum.
"""

from engine.moc.kernels.devices import quadratic_flow
from engine.moc.kernels.jit import inlined, kernel
from engine.moc.kernels.links import begin_link, keep_link, link_loss
from engine.moc.kernels.nodes import solve_node
from engine.moc.kernels.state import FIXED, BoundaryConditions, Devices, Record
from engine.moc.kernels.valves import move_valves

_LEAST_SLOPE = 1e-9


@inlined
def set_heads(
    cluster: Record, conditions: BoundaryConditions, devices: Devices, run: Record
) -> None:
    """The heads that the links' present flows give."""
    for member in range(cluster.first_node, cluster.last_node):
        conditions.nodes[conditions.members[member]].inflow = 0.0
    for index in range(cluster.first_link, cluster.last_link):
        link = conditions.links[index]
        conditions.nodes[link.source].inflow -= link.flow
        conditions.nodes[link.target].inflow += link.flow
    for member in range(cluster.first_node, cluster.last_node):
        solve_node(conditions.nodes[conditions.members[member]], devices, run)


@inlined
def _rounding(node: Record, link: Record) -> float:
    """The noise in a head. It matters where no pipe reaches, as the flows then nearly cancel."""
    if node.kind == FIXED or not node.slack:
        return 0.0
    return (
        1e-13
        * (abs(node.drive) + abs(link.flow) + abs(node.setting) + abs(node.draw))
        / node.admittance
    )


@inlined
def _residuals(cluster: Record, conditions: BoundaryConditions) -> tuple[bool, float]:
    """Whether every link's loss matches its heads, and the residuals along the last step."""
    balanced, along = True, 0.0
    for index in range(cluster.first_link, cluster.last_link):
        link = conditions.links[index]
        source, target = conditions.nodes[link.source], conditions.nodes[link.target]
        loss = link_loss(link, conditions.segments, conditions.tables)
        link.residual = source.head - target.head - loss
        if link.held:
            continue
        along += link.residual * link.change
        blocked = link.one_way and link.flow <= 0 and link.residual < 0
        noise = _rounding(source, link) + _rounding(target, link) + 1e-12 * abs(source.head)
        balanced &= blocked or abs(link.residual) < 1e-8 + noise
    return balanced, along


@inlined
def _step_alone(link: Record, conditions: BoundaryConditions) -> None:
    """A single link's quadratic is solved outright: exact between nodes with no cavity."""
    source, target = conditions.nodes[link.source], conditions.nodes[link.target]
    impedance = source.impedance + target.impedance + _LEAST_SLOPE
    drive = source.head - target.head + impedance * link.flow - link.offset
    link.change = quadratic_flow(drive, impedance + link.linear, link.quadratic) - link.flow


@inlined
def _shared_impedance(one: Record, other: Record, conditions: BoundaryConditions) -> float:
    """How much `one`'s residual falls, through its nodes, per unit of `other`'s flow."""
    at_source = (one.source == other.source) - (one.source == other.target)
    at_target = (one.target == other.target) - (one.target == other.source)
    nodes = conditions.nodes
    return at_source * nodes[one.source].impedance + at_target * nodes[one.target].impedance


@kernel
def _step_together(cluster: Record, conditions: BoundaryConditions) -> None:
    """Newton's step, by Gaussian elimination; a shut one-way link that it would reverse stays."""
    links, matrix = conditions.links[cluster.first_link : cluster.last_link], conditions.matrix
    count = len(links)
    for link in links:
        stays = link.held or (link.one_way and link.flow <= 0 and link.residual <= 0)
        slope = link.linear + 2 * link.quadratic * abs(link.flow) + _LEAST_SLOPE
        link.slope = 0.0 if stays else slope
    for _ in range(count):
        for row in range(count):
            free = links[row].slope > 0
            for column in range(count):
                matrix[row, column] = free * _shared_impedance(
                    links[row], links[column], conditions
                )
            matrix[row, row] = matrix[row, row] * (1 + 1e-14) + (links[row].slope if free else 1.0)
            links[row].change = free * links[row].residual
        for pivot in range(count):
            for row in range(count):
                if row != pivot and matrix[row, pivot] != 0:
                    share = matrix[row, pivot] / matrix[pivot, pivot]
                    for column in range(pivot, count):
                        matrix[row, column] -= share * matrix[pivot, column]
                    links[row].change -= share * links[pivot].change
        allowed = True
        for row in range(count):
            link = links[row]
            link.change = link.change / matrix[row, row] if link.slope > 0 else 0.0
            if link.one_way and link.flow <= 0 and link.change < 0:
                link.slope, allowed = 0.0, False
        if allowed:
            break


@inlined
def _search(
    cluster: Record,
    conditions: BoundaryConditions,
    length: float,
    descent: float,
    along: float,
    overshoot: float,
) -> tuple[float, float]:
    """Move the flows: back along the last step if it overshot the minimum, else by a new one."""
    links = conditions.links[cluster.first_link : cluster.last_link]
    if descent > 0 and along < -overshoot * descent:
        length *= min(max(descent / (descent - along), 0.25), 0.9)
    else:
        if len(links) == 1:
            _step_alone(links[0], conditions)
        else:
            _step_together(cluster, conditions)
        length, descent = 1.0, 0.0
        for link in links:
            link.start = link.flow
            descent += link.residual * link.change
            if link.one_way and link.flow + length * link.change < 0:
                length = -link.flow / link.change
    for link in links:
        link.flow = link.start + length * link.change
        if link.one_way and link.flow <= 1e-14 * link.start:
            link.flow = 0.0
    return length, descent


@inlined
def solve_cluster(
    cluster: Record, conditions: BoundaryConditions, devices: Devices, run: Record, time: float
) -> None:
    links, moved = conditions.links[cluster.first_link : cluster.last_link], True
    for link in links:
        begin_link(link, conditions.nodes, time, run.dt)
    while moved:
        length, descent, prescribed = 0.0, 0.0, True
        for link in links:
            prescribed &= link.held != 0
        for attempt in range(500):
            set_heads(cluster, conditions, devices, run)
            balanced, along = (True, 0.0) if prescribed else _residuals(cluster, conditions)
            if balanced:
                break
            # Some overshoot is quicker, but can cycle on a sharp bend; none always descends.
            overshoot = 0.5 if attempt < 20 else 0.0
            length, descent = _search(cluster, conditions, length, descent, along, overshoot)
        else:
            run.unsettled += 1
        moved = cluster.moves != 0 and move_valves(links, conditions.nodes, conditions.tables, time)
    for link in links:
        keep_link(link, conditions, time)
