"""The five families of the benchmark, as rate tables. The last state is down."""

Rates = dict[str, dict[str, str]]


def _table(states: list[object], links: list[tuple[object, object, str]]) -> Rates:
    rates: Rates = {str(state): {} for state in states}
    for source, target, rate in links:
        rates[str(source)][str(target)] = rate
    return rates


def ladder(n: int) -> Rates:
    """Every rate is its own parameter. Ladder 5 is the chain of Yusuf and others (2012)."""
    pairs = {(1, j) for j in range(2, n + 1)} | {(j, 1) for j in range(2, n + 1)}
    pairs |= {(j, n) for j in range(2, n)} | {(j, j + 1) for j in range(2, n - 1)}
    pairs |= {(j, j - 1) for j in range(3, n + 1)}
    return _table([*range(1, n + 1)], [(i, j, f"q{i}x{j}") for i, j in sorted(pairs)])


def dense(n: int) -> Rates:
    states = range(1, n + 1)
    return _table([*states], [(i, j, f"q{i}x{j}") for i in states for j in states if i != j])


def crew(n: int) -> Rates:
    """n different units; one crew repairs the failed one with the lowest number."""
    links: list[tuple[object, object, str]] = []
    for failed in range(2**n):
        links += [(failed, failed | 1 << k, f"l{k + 1}") for k in range(n) if not failed >> k & 1]
        if lowest := failed & -failed:
            links.append((failed, failed ^ lowest, f"m{lowest.bit_length()}"))
    return _table([*range(2**n)], links)


def spares(n: int) -> Rates:
    links: list[tuple[object, object, str]] = [(n - 1, n, "lam + z"), (n, 0, "nu")]
    for k in range(n - 1):
        links += [
            (k, k + 1, f"{n - k}*lam*c"),
            (k, n, f"{n - k}*lam*(1 - c) + z"),
            (k + 1, k, "mu"),
        ]
    return _table([*range(n + 1)], links)


def grid(n: int) -> Rates:
    states = [(a, b) for a in range(n + 1) for b in range(n + 1)]
    links: list[tuple[object, object, str]] = []
    for a, b in states:
        if a < n:
            links.append(((a, b), (a + 1, b), f"{n - a}*la"))
        if b < n:
            links.append(((a, b), (a, b + 1), f"{n - b}*lb"))
        if a or b:
            links.append(((a, b), (a - 1, b) if a else (a, b - 1), "mu"))
    return _table([*states], links)


FAMILIES = {family.__name__: family for family in (ladder, dense, crew, spares, grid)}
