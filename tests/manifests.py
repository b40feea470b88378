"""Made-up manifests that break the drawn passengers' assumptions: parties sit anywhere."""

import csv
from random import Random


def flight(cabin, rng, columns=(), classes=()):
    """A dictionary for each passenger, with `seat`, `party` and the other `columns`."""
    names = [cabin.seats.name(seat) for seat in range(len(cabin.seats))]
    taken = rng.sample(names, rng.randint(max(len(names) // 2, 1), len(names)))
    scans = rng.sample(range(0, 40 * len(taken)), len(taken))
    draws = {
        "priority": lambda: rng.random() < 0.1,
        "late": lambda: rng.random() < 0.3,
        "gate_s": lambda: scans.pop() / 10,
        "group": lambda: rng.choice([0, 2, 2, 3, 3, 7]),
        "bags": lambda: rng.choice([0, 0, 1, 1, 2, 5]),
        "class": lambda: rng.choice(classes),
    }
    return [
        {"seat": seat, "party": f"QX{rng.randrange(len(taken)):04}"}
        | {column: draws[column]() for column in columns}
        for seat in taken
    ]


def season(cabin, count, columns=(), classes=(), seed=0):
    rng = Random(seed)
    return [flight(cabin, rng, columns, classes) for _ in range(count)]


def write(path, flights, **constants):
    """`constants` are further columns, with one value on every line."""
    lines = [
        {"flight": f"ZZ9{number:03}", **passenger, **constants}
        for number, passengers in enumerate(flights)
        for passenger in passengers
    ]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, lines[0])
        writer.writeheader()
        writer.writerows(lines)
    return path
