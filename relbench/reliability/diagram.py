"""Reduced ordered decision diagrams of coherent structures, built from paths or from a directed graph."""

from collections.abc import Callable, Iterator, Sequence

from relbench.errors import InputError

FAILED, WORKING = 0, 1
MOST_STATES = 100_000
_TERMINAL_LEVEL = 1 << 30


class _TooLargeError(Exception):
    pass


class Diagram:
    """Nodes `(level, low, high)`: go `high` if subsystem `order[level]` works. Children precede parents."""

    def __init__(self, order: Sequence[int], allowance: float = float("inf")) -> None:
        self.order = list(order)
        self.nodes = [(_TERMINAL_LEVEL, FAILED, FAILED), (_TERMINAL_LEVEL, WORKING, WORKING)]
        self.root = FAILED
        self._allowance = allowance
        self._index: dict[tuple[int, int, int], int] = {}
        self._unions: dict[tuple[int, int], int] = {}

    def node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        key = (level, low, high)
        if key not in self._index:
            self._index[key] = len(self.nodes)
            self.nodes.append(key)
        return self._index[key]

    def spend(self, states: float) -> None:
        self._allowance -= states
        if self._allowance < 0:
            raise _TooLargeError

    def union(self, a: int, b: int) -> int:
        a, b = min(a, b), max(a, b)
        if a in (FAILED, b):
            return b
        if a == WORKING:
            return WORKING
        if (a, b) not in self._unions:
            self.spend(0.2)
            level = min(self.nodes[a][0], self.nodes[b][0])
            (a_low, a_high), (b_low, b_high) = self._branches(a, level), self._branches(b, level)
            self._unions[a, b] = self.node(level, self.union(a_low, b_low), self.union(a_high, b_high))
        return self._unions[a, b]

    def restrict(self, root: int, subsystem: int, works: bool) -> int:
        """The function at `root` with one subsystem's state fixed."""
        fixed = self.order.index(subsystem)
        done: dict[int, int] = {}

        def visit(node: int) -> int:
            level, low, high = self.nodes[node]
            if level >= fixed:
                return (high if works else low) if level == fixed else node
            if node not in done:
                done[node] = self.node(level, visit(low), visit(high))
            return done[node]

        return visit(root)

    def reachable(self, root: int) -> list[int]:
        """The inner nodes below `root`, deepest level first."""
        seen, stack = set(), [root]
        while stack:
            node = stack.pop()
            if node > WORKING and node not in seen:
                seen.add(node)
                stack.extend(self.nodes[node][1:])
        return sorted(seen, key=lambda node: (-self.nodes[node][0], node))

    def _branches(self, node: int, level: int) -> tuple[int, int]:
        node_level, low, high = self.nodes[node]
        return (low, high) if node_level == level else (node, node)


def from_paths(size: int, paths: Sequence[Sequence[int]]) -> Diagram:
    """The system works if every subsystem of some path works."""

    def build(diagram: Diagram) -> int:
        level_of = {subsystem: level for level, subsystem in enumerate(diagram.order)}
        diagram.spend(len(paths) / 2)
        roots = []
        for levels in sorted(sorted({level_of[subsystem] for subsystem in path}) for path in paths):
            root = WORKING
            for level in reversed(levels):
                root = diagram.node(level, FAILED, root)
            roots.append(root)
        while len(roots) > 1:
            roots = [diagram.union(roots[i], roots[min(i + 1, len(roots) - 1)]) for i in range(0, len(roots), 2)]
        return roots[0]

    by_appearance = [subsystem for path in sorted(paths, key=len) for subsystem in path]
    by_position = [path[i] for i in range(max(map(len, paths))) for path in paths if i < len(path)]
    return _smallest(size, [[], by_appearance, by_position], build)


def from_edges(size: int, edges: Sequence[tuple[int, int]]) -> Diagram:
    """The system works if working subsystems lead from the source (`size`) to the sink (`size + 1`)."""
    source, sink = size, size + 1
    successors: list[list[int]] = [[] for _ in range(size + 2)]
    for tail, head in edges:
        successors[tail].append(head)

    def build(diagram: Diagram) -> int:
        level_of = {subsystem: level for level, subsystem in enumerate([*diagram.order, sink])}

        def mask(tail: int) -> int:
            return sum({1 << level_of[head] for head in successors[tail] if head not in (source, tail)})

        return _decide(diagram, mask(source), tuple(mask(subsystem) for subsystem in diagram.order), {})

    orders = [[v for v in walk(successors, source, wide) if v < size] for wide in (True, False)]
    return _smallest(size, [*orders, []], build)


def walk(successors: Sequence[Sequence[int]], start: int, breadth_first: bool = True) -> Iterator[int]:
    """Every vertex that can be reached from `start`."""
    seen, pending = set(), [start]
    while pending:
        vertex = pending.pop(0 if breadth_first else -1)
        if vertex not in seen:
            seen.add(vertex)
            yield vertex
            pending.extend(head for head in successors[vertex] if head not in seen)


def _decide(diagram: Diagram, fed: int, leads: tuple[int, ...], known: dict[object, int]) -> int:
    """Branch on the first undecided subsystem.

    Bit `i` stands for the `i`-th undecided subsystem and the bit after them for the sink. `fed` marks those
    that the source reaches through working subsystems, and `leads[i]` those that subsystem `i` so reaches.
    """
    sink = 1 << len(leads)
    if fed & sink:
        return WORKING
    if not fed:
        return FAILED
    leads = tuple([sink if lead & sink else lead & ~fed for lead in leads])
    if (fed, leads) not in known:
        diagram.spend(1 + len(leads) / 50)
        first, rest = leads[0], leads[1:]
        low = _decide(diagram, fed >> 1, tuple([lead >> 1 for lead in rest]), known)
        bridged = [((lead | first) & ~(2 << i) if lead & 1 else lead) >> 1 for i, lead in enumerate(rest)]
        high = _decide(diagram, (fed | first if fed & 1 else fed) >> 1, tuple(bridged), known)
        known[fed, leads] = diagram.node(len(diagram.order) - len(leads), low, high)
    return known[fed, leads]


def _smallest(size: int, orders: list[list[int]], build: Callable[[Diagram], int]) -> Diagram:
    """The size of a diagram hangs on the order of its subsystems, so race a few under a growing allowance."""
    complete = dict.fromkeys(tuple(dict.fromkeys([*order, *range(size)])) for order in orders)
    for allowance in (MOST_STATES / 10, MOST_STATES):
        built = []
        for order in complete:
            diagram = Diagram(order, allowance)
            try:
                diagram.root = build(diagram)
            except _TooLargeError:
                continue
            built.append(diagram)
        if built:
            return min(built, key=lambda diagram: len(diagram.reachable(diagram.root)))
    raise InputError(
        f"structure: too entangled. Its decision diagram passes the limit of {MOST_STATES:,} states. "
        "List the parts in the order of the flow from source to sink, or split the system."
    )
