"""How a store holds its bases and their dual vertices, compiled. `state` has the terms.

A basis has a header, and a run in `record_variables` and in `record_numbers`, which starts at the same place:

    variables   its k basic u | its k nonbasic v | the u that are away from rest
    numbers     what each side leaves to the basic u | the values of the v | those of the u | the inverse

Bases that share their duals share a vertex. They differ only in what ties: no dual value tells them apart.
"""

from pldc.compiled.bunches import BUNCH
from pldc.compiled.chunks import clear, dense_add
from pldc.compiled.compiling import inlined, subroutine
from pldc.solve.recourse.basis_inverse import AT_LOWER, AT_UPPER, BASIC
from pldc.solve.recourse.stored.state import Store

# A header: where the runs start, k, the length of the variables, the vertex, the vertex's next basis or -1, a
# hash of the variables, and how often the basis was optimal.
AT, SIZE, LENGTH, VERTEX, NEXT, HASH, USES, HEADER = range(8)
# Duals that differ by less than this, relatively, are the same.
_SAME = 1e-12


@inlined
def has_room(s: Store) -> bool:
    """Whether the largest basis would fit. Vertices have as much room as bases, and need no more."""
    largest = s.stride * (s.stride + 2) + s.movable
    return s.bases + 1 < s.basis_room and s.headers[HEADER * s.bases + AT] + largest <= s.record_room


@inlined
def _vertex(s: Store) -> int:
    """The vertex of the basis that has just been factorised, which is stored if it is new."""
    sources, factors, new = s.vertex_sources, s.vertex_factors, s.vertices
    start = end = s.vertex_starts[new]
    constant, largest = 0.0, 0.0
    for j in range(s.movable):
        constant += s.reduced[j] * s.z[j]
    for i in range(s.size):
        largest = max(largest, abs(s.reduced[s.width + s.held[i]]))
    for i in range(s.size):
        dual = s.reduced[s.width + s.held[i]]
        if abs(dual) > 0.01 * _SAME * largest:
            sources[end], factors[end] = BUNCH * (1 + s.held[i]), -dual
            constant += dual * s.z[s.width + s.held[i]]
            end += 1
    for vertex in range(new):
        at = s.vertex_starts[vertex]
        is_same = abs(s.vertex_constants[vertex] - constant) <= _SAME * (abs(constant) + largest)
        if is_same and s.vertex_starts[vertex + 1] - at == end - start:
            for e in range(end - start):
                is_same &= sources[at + e] == sources[start + e]
                is_same &= abs(factors[at + e] - factors[start + e]) <= _SAME * largest
            if is_same:
                return vertex
    s.vertex_constants[new], s.vertex_starts[new + 1], s.first_basis[new] = constant, end, -1
    s.vertices += 1
    return new


@subroutine
def record(s: Store) -> int:
    """The number of the basis that has just been factorised, which is stored if it is new."""
    variables, numbers, headers, k = s.record_variables, s.record_numbers, s.headers, s.size
    at, length, code = headers[HEADER * s.bases + AT], 2 * k, 0
    for i in range(k):
        variables[at + i], variables[at + k + i] = s.basic[i], s.width + s.held[i]
        numbers[at + k + i] = s.z[s.width + s.held[i]]
        numbers[at + i] = s.activity[s.held[i]] - numbers[at + k + i]
        for q in range(k):
            numbers[at + i] += s.tableau[s.held[i] * s.width + s.basic[q]] * s.z[s.basic[q]]
    for j in range(s.movable):
        if s.z[j] != 0 and s.status[j] != BASIC:
            variables[at + length], numbers[at + length] = j, s.z[j]
            length += 1
    for t in range(length):
        mixed = (8 * variables[at + t] + s.status[variables[at + t]] + 1) * 0x9E3779B97F4A7C1
        code += (mixed ^ mixed >> 29) * 0x3C79AC492BA7B653
    vertex = _vertex(s)
    basis = s.first_basis[vertex]
    while basis >= 0:
        if headers[HEADER * basis + HASH] == code:
            return int(basis)
        basis = headers[HEADER * basis + NEXT]

    for i in range(k):
        for q in range(k):
            numbers[at + length + q * k + i] = s.inverse[i * s.stride + q]
    basis, new = s.bases, HEADER * s.bases
    headers[new + SIZE], headers[new + LENGTH], headers[new + HASH], headers[new + USES] = k, length, code, 0
    headers[new + VERTEX], headers[new + NEXT] = vertex, s.first_basis[vertex]
    headers[new + HEADER + AT], s.first_basis[vertex] = at + length + k * k, basis
    s.bases += 1
    return basis


@inlined
def recall(s: Store, basis: int) -> None:
    """Put a stored basis into `status`, with the inverse that it had."""
    at, k = s.headers[HEADER * basis + AT], s.headers[HEADER * basis + SIZE]
    for j in range(s.width + s.watched):
        s.status[j] = s.resting_status[j]
    for t in range(s.headers[HEADER * basis + LENGTH]):
        j = s.record_variables[at + t]
        s.status[j] = BASIC if t < k else AT_UPPER if s.record_numbers[at + t] == s.upper[j] else AT_LOWER
    s.size, inverse = k, at + s.headers[HEADER * basis + LENGTH]
    for i in range(k):
        s.basic[i], s.held[i] = s.record_variables[at + i], s.record_variables[at + k + i] - s.width
        for q in range(k):
            s.inverse[i * s.stride + q] = s.record_numbers[inverse + q * k + i]


@inlined
def fits(s: Store, basis: int, lane: int) -> bool:
    """Whether the basic u are within bounds in this scenario of the bunch. They are left in `by_basic`."""
    header, variables, numbers, sides = HEADER * basis, s.record_variables, s.record_numbers, s.by_row
    at, k, inside = s.headers[header + AT], s.headers[header + SIZE], True
    inverse, first_side = at + s.headers[header + LENGTH], BUNCH * (1 - s.width) + lane
    for i in range(k):
        sides[i] = s.sides[first_side + BUNCH * variables[at + k + i]] + numbers[at + i]
    for q in range(k):
        value, j = 0.0, variables[at + q]
        for i in range(k):
            value += numbers[inverse + q * k + i] * sides[i]
        s.by_basic[q] = value
        inside &= (value >= s.lower[j] - s.tolerance[j]) & (value <= s.upper[j] + s.tolerance[j])
    return inside


@inlined
def holds_watched(s: Store, basis: int, lane: int) -> bool:
    """After `fits`: whether the watched variables are within their bounds too."""
    at, k, inside = s.headers[HEADER * basis + AT], s.headers[HEADER * basis + SIZE], True
    clear(s.activity, 0, s.watch_room)
    for t in range(s.headers[HEADER * basis + LENGTH]):
        j, value = s.record_variables[at + t], s.by_basic[t] if t < k else s.record_numbers[at + t]
        if j < s.width:
            dense_add(s.transposed, j * s.watch_room, s.watched, -value, s.activity)
    for row in range(s.watched):
        j, value = s.width + row, s.sides[BUNCH * (1 + row) + lane] + s.activity[row]
        inside &= (value >= s.lower[j] - s.tolerance[j]) & (value <= s.upper[j] + s.tolerance[j])
    return inside


@inlined
def write_movable(s: Store, basis: int, lane: int) -> None:
    """After `fits`, write the scenario's movable variables that are away from rest into the table."""
    header, variables = HEADER * basis, s.record_variables
    at, k = s.headers[header + AT], s.headers[header + SIZE]
    for q in range(k):
        j = variables[at + q]
        s.table[s.places[j] + lane] = s.resting[j] + s.by_basic[q]
    for t in range(at + 2 * k, at + s.headers[header + LENGTH]):
        j = variables[t]
        s.table[s.places[j] + lane] = s.resting[j] + s.record_numbers[t]


@inlined
def write_watched(s: Store, basis: int, lane: int) -> None:
    """Put the scenario's nonbasic v exactly on their bounds. A penalty would magnify the solve's rounding."""
    at, k = s.headers[HEADER * basis + AT], s.headers[HEADER * basis + SIZE]
    for t in range(at + k, at + 2 * k):
        s.table[s.places[s.record_variables[t]] + lane] = s.record_numbers[t]
