"""Solutions for a simple span that share no code or method with the product. SI units."""

import numpy as np
import rainflow
from scipy.linalg import eigh
from scipy.signal import cont2discrete, lfilter


def under_each_axle(line, span, axles, heads):
    """The sum of load × line(position on the span), as the first axle passes the ascending `heads`."""
    total = np.zeros((len(line(heads[:1])), len(heads)))
    for behind, load in zip(*axles, strict=True):
        first, last = np.searchsorted(heads, [behind, behind + span])
        total[:, first:last] += load * np.array(line(heads[first:last] - behind))
    return total


def static_effects(span, stiffness, axles, heads, at):
    def lines(load_at):
        near = np.where(load_at > at, at, span - at)
        far = np.where(load_at > at, span - load_at, load_at)
        return near * far * (span**2 - near**2 - far**2) / (6 * span * stiffness), near * far / span

    return under_each_axle(lines, span, axles, heads)


def closed_form(span, mass, frequency, damping, axles, speed, times, at, modes=3):
    """Acceleration, deflection and moment at `at`, from Frýba's solution for a moving force."""
    stiffness = mass * (2 * span**2 * frequency / np.pi) ** 2
    deflection, moment = static_effects(span, stiffness, axles, speed * times, at)
    acceleration = 0
    for n in range(1, modes + 1):
        omega, forcing = 2 * np.pi * frequency * n * n, n * np.pi * speed / span
        ratio, root = forcing / omega, np.sqrt(1 - damping**2)
        scale = 2 / (mass * span * omega**2) / ((1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2)
        rates = np.array([1j * forcing, omega * (-damping + 1j * root)])
        sines = np.array([1 - ratio**2, ratio * (2 * damping**2 + ratio**2 - 1) / root])
        amplitudes = scale * (2 * damping * ratio * np.array([-1, 1]) - 1j * sines)
        coordinate = second = force = 0
        for position, load in zip(*axles, strict=True):
            for start, weight in ((position, load), (position + span, -((-1) ** n) * load)):
                since = times - start / speed
                terms = weight * (since > 0)[:, None] * amplitudes * np.exp(rates * np.maximum(since, 0)[:, None])
                coordinate, second = coordinate + terms.real.sum(1), second + (terms * rates**2).real.sum(1)
                force = force + weight * (since > 0) * np.sin(forcing * since)
        shape, dynamic = np.sin(n * np.pi * at / span), coordinate - 2 * force / (mass * span * omega**2)
        acceleration = acceleration + shape * second
        deflection = deflection + shape * dynamic
        moment = moment + stiffness * (n * np.pi / span) ** 2 * shape * dynamic
    return np.array([acceleration, deflection, moment])


def brute_force(span, mass, frequency, damping, axles, speeds, places, modes=3, samples=30):
    """The three peaks over the speeds and places, by SciPy's first-order-hold filters."""
    stiffness = mass * (2 * span**2 * frequency / np.pi) ** 2
    step = min(min(speeds) / (frequency * modes**2 * samples), span / 600)
    heads = np.arange(0, axles.positions[-1] + span + 3 * max(speeds) / frequency, step)
    orders = [n for n in range(1, modes + 1) if np.abs(np.sin(n * np.pi * np.array(places) / span)).max() > 1e-9]
    forces = (
        under_each_axle(lambda x: np.sin(np.outer(orders, x) * np.pi / span), span, axles, heads) * 2 / (mass * span)
    )
    static = np.array([static_effects(span, stiffness, axles, heads, at) for at in places])
    shapes = np.sin(np.outer(places, orders) * np.pi / span)
    omegas, curvatures = 2 * np.pi * frequency * np.square(orders), (np.array(orders) * np.pi / span) ** 2
    peaks = np.zeros(3)
    for speed in speeds:
        responses = []
        for omega, force in zip(omegas, forces, strict=True):
            for numerator in ([1, 0, 0], [-1, -2 * damping, 0]):  # acceleration, and spring force less load
                b, a, _ = cont2discrete((numerator, [1, 2 * damping, 1]), omega * step / speed, "foh")
                responses.append(lfilter(b[0], a, force))
        accelerations, dynamic = np.array(responses[::2]), np.array(responses[1::2]) / omegas[:, None] ** 2
        deflection = static[:, 0] + shapes @ dynamic
        moment = static[:, 1] + stiffness * (shapes * curvatures) @ dynamic
        peaks = np.maximum(peaks, [np.abs(effect).max() for effect in (shapes @ accelerations, deflection, moment)])
    return peaks


def closed_ranges(history):
    """Ranges and counts of a history that repeats, by the `rainflow` package."""
    rotated = np.roll(history, -np.argmax(history))
    cycles = [cycle[:3] for cycle in rainflow.extract_cycles(np.append(rotated, rotated[0]))]
    ranges, means, counts = np.array(cycles).reshape(-1, 3).T
    return ranges, means, counts


def eurocode_damage(ranges, counts, category):
    knee = category * 0.4 ** (1 / 3)
    per_cycle = np.where(ranges >= knee, (ranges / category) ** 3 / 2e6, (ranges / knee) ** 5 / 5e6)
    return np.sum(counts * per_cycle * (ranges >= knee * 0.05**0.2))


def stepped_beam(span, bare, plated, plate_length, elements=60):
    """Frequencies, nodal shapes and flexibility of Hermite elements; `bare` and `plated` are (EI, m)."""
    size, h = 2 * elements + 2, span / elements
    scale = np.outer([1, h, 1, h], [1, h, 1, h])
    bending = scale * np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) / h**3
    inertia = scale * np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) * h / 420
    stiffness, mass = np.zeros((2, size, size))
    for index in range(elements):
        rigidity, density = plated if abs((index + 0.5) * h - span / 2) < plate_length / 2 else bare
        block = np.s_[2 * index : 2 * index + 4, 2 * index : 2 * index + 4]
        stiffness[block] += rigidity * bending
        mass[block] += density * inertia
    free = np.setdiff1d(np.arange(size), [0, size - 2])
    squares, shapes = eigh(stiffness[np.ix_(free, free)], mass[np.ix_(free, free)])
    inner = free % 2 == 0
    return (
        np.sqrt(squares) / (2 * np.pi),
        shapes[inner],
        np.linalg.inv(stiffness[np.ix_(free, free)])[np.ix_(inner, inner)],
    )
