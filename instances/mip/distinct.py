"""Names that tell a model's rows, or its columns, apart."""


def distinct(names: list[str]) -> list[str]:
    """The same names, with #2, #3 and so on added to each that repeats an earlier one."""
    taken = set(names)
    if len(taken) == len(names):
        return names
    counts: dict[str, int] = {}
    unique = []
    for name in names:
        count = counts[name] = counts.get(name, 0) + 1
        while count > 1 and f"{name}#{count}" in taken:
            count = counts[name] = count + 1
        unique.append(f"{name}#{count}" if count > 1 else name)
    return unique
