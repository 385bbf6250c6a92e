"""`preheat draw` beside Graphviz's dot, which must be on the PATH."""

import csv
import itertools
import json
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from common import data_folder, print_table, run_parts

import preheat
from preheat.instances.drawing.graph import Graph
from preheat.instances.drawing.read import decoded, read_graph
from preheat.instances.files.dot import parse_dot
from preheat.instances.files.source import open_content, open_source

GROWN = ("unix", "world", "jsort", "abstract", "mike")
STEPS, GROWTH, MAX_SHIFT, NODES = 10, 0.05, 2, 1000
DOT_SECONDS, GENERATED = 45, 12
CASES = Path(__file__).parent.parent / "tests/cases/draw"
Places = dict[str, tuple[float, float]]


def by_command(file: Path, *options: str) -> tuple[dict[str, Any], float]:
    """The layout, and the wall time of the whole command."""
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "preheat", "draw", str(file), *options, "--json", "-"]
        began = time.monotonic()
        done = subprocess.run([*command, "-o", f"{scratch}/a.svg"], capture_output=True, check=True)
        return json.loads(done.stdout), time.monotonic() - began


def by_dot(file: Path, *options: str) -> tuple[Places, int, float]:
    """Its nodes' centres in points, the crossings that it reports, and its wall time."""
    began = time.monotonic()
    command = ["dot", "-v", "-Tplain", *options, str(file)]
    try:
        done = subprocess.run(command, capture_output=True, timeout=DOT_SECONDS)
        plain, log = done.stdout, done.stderr
    except subprocess.TimeoutExpired as late:  # it counts crossings before it places the nodes
        plain, log = b"", late.stderr or b""
    seconds = time.monotonic() - began
    nodes = re.findall(r'(?m)^node ("[^"]*"|\S+) (\S+) (\S+)', plain.decode(errors="replace"))
    places = {name.strip('"'): (72 * float(x), -72 * float(y)) for name, x, y in nodes}
    counts = re.findall(rb"mincross .*: (\d+) crossings,", log)
    return places, int(counts[-1]), seconds


def svg_by_dot(file: Path) -> bytes:
    """The file's first graph, at its natural size."""
    pictures = subprocess.run(["dot", "-Tsvg", "-Gsize=", file], capture_output=True).stdout
    return b"".join(pictures.partition(b"</svg>")[:2])


def examples() -> list[Path]:
    folder = data_folder("dot")
    with (folder / "baseline.csv").open() as baseline:
        return [folder / row["file"] for row in csv.DictReader(baseline)]


def graph_in(file: Path) -> Graph:
    return read_graph(decoded(open_content(file)))


def has_clusters_or_ports(file: Path) -> bool:
    graph = graph_in(file)
    has_ports = any({"tailport", "headport"} & set(edge.attributes) for edge in graph.edges)
    return has_ports or bool(graph.clusters)


def compared(name: str, group: list[Path]) -> list[object]:
    """Crossings in all: preheat's, dot's, and dot's with a hundred times the effort."""
    ours = sum(preheat.layout(file).crossings for file in group)
    theirs = [sum(by_dot(file, *how)[1] for file in group) for how in ((), ("-Gmclimit=100",))]
    leads = (f"{count:,} ({1 - ours / count:.0%})" if count else "0" for count in theirs)
    return [name, len(group), f"{ours:,}", *leads]


def generated(seed: int, with_ports: bool) -> str:
    """15 to 80 nodes: nested modules that mostly depend on themselves, or records with ports."""
    rng = random.Random(seed)
    count, lines, edges = rng.randint(15, 80), ["digraph {", "node [shape=record]"], []
    depth = first = 0
    for node in range(count):
        if not with_ports and rng.random() < 0.2:
            closed = rng.randint(depth > 1, depth)
            lines.append("}" * closed + f"subgraph cluster_{node} {{ label=module")
            depth, first = depth - closed + 1, node
        lines.append(f'{node} [label="{{{node}|{{<0>a|<1>b|<2>c}}}}"]' if with_ports else f"{node}")
        for _ in range(rng.randint(1, 2) if node else 0):
            is_local = first < node and rng.random() < 0.65
            tail = rng.randrange(max(first, node - 12) if is_local else 0, node)
            edges.append(f"{tail}{f':{rng.randrange(3)}' * with_ports} -> {node}")
    return "\n".join([*lines, "}" * depth, *dict.fromkeys(edges), "}"])


def crossings() -> None:
    """Crossings in all, and in brackets how many fewer preheat has. No figure depends on time."""
    special = list(filter(has_clusters_or_ports, examples()))
    cases = list(filter(has_clusters_or_ports, sorted(CASES.glob("*.dot"))))
    with tempfile.TemporaryDirectory() as scratch:
        groups = {
            "Graphviz's examples": [file for file in examples() if file not in special],
            "those with clusters or ports": special,
            "our cases with clusters or ports": cases,
        }
        for name, with_ports in (("random, nested clusters", False), ("random, with ports", True)):
            groups[name] = [Path(scratch, f"{with_ports}{seed}.gv") for seed in range(GENERATED)]
            for seed, file in enumerate(groups[name]):
                file.write_text(generated(seed, with_ports))
        header = ["graphs", "files", "preheat", "dot", "`dot -Gmclimit=100`"]
        print_table(header, itertools.starmap(compared, groups.items()))


def packages(seed: int) -> str:
    """A tree of packages, up to four deep, whose modules import near ones more often than far."""
    rng = random.Random(seed)
    lines = [f"digraph {{ rankdir={rng.choice(['TB', 'LR'])}", "node [shape=box]"]
    modules: list[str] = []

    def add_package(depth: int) -> None:
        lines.append(f'subgraph cluster_{len(lines)} {{ label="package {len(lines)}"')
        inner = rng.randint(depth < 2, 3 - (depth > 1)) if depth < 4 and len(modules) < 40 else 0
        for _ in range(rng.randint(not inner, 3)):
            modules.append(f"{'m' * rng.randint(2, 9)}{len(modules)}")
            lines.append(modules[-1])
        for _ in range(inner):
            add_package(depth + 1)
        lines.append("}")

    for _ in range(rng.randint(1, 3)):
        add_package(1)
    rank = {name: rng.random() if seed % 2 else at for at, name in enumerate(modules)}
    for at, name in enumerate(modules):
        near = modules[max(0, at - 4) : at + 5]
        others = (rng.choice(near if rng.random() < 0.7 else modules) for _ in range(2))
        lines += [f"{name} -> {other}" for other in others if rank[name] < rank[other]]
    return "\n".join([*lines, "}"])


def area_ratio(file: Path) -> float:
    """The area of our picture over that of dot's."""
    left, top, right, bottom = json.loads(preheat.layout(file).to_json())["box"]
    theirs = ElementTree.fromstring(svg_by_dot(file))
    _, _, width, height = map(float, theirs.attrib["viewBox"].split())
    return float((right - left) * (bottom - top) / (width * height))


def area() -> None:
    """The area of pictures with clusters, over that of dot's. No figure depends on time."""
    files = [*examples(), *sorted(CASES.glob("*.dot"))]
    groups = {"examples and our cases": [file for file in files if graph_in(file).clusters]}
    makers = {"random modules": lambda seed: generated(seed, False), "random packages": packages}
    with tempfile.TemporaryDirectory() as scratch:
        for name, make in makers.items():
            groups[name] = [Path(scratch, f"{name}{seed}.gv") for seed in range(2 * GENERATED)]
            for seed, file in enumerate(groups[name]):
                file.write_text(make(seed))
        rows = []
        for name, group in groups.items():
            ratios = list(map(area_ratio, group))
            rows.append([name, len(group), f"{np.median(ratios):.2f}", f"{max(ratios):.2f}"])
    print_table(["graphs", "files", "median", "largest"], rows)


def words() -> None:
    """The words in the SVG, beside those in dot's, for the examples and our cases."""

    def shown(svg: str | bytes) -> Counter[str]:
        texts = ElementTree.fromstring(svg).iterfind(".//{*}text")
        return Counter(word for text in texts for run in text.itertext() for word in run.split())

    files, same = [*examples(), *sorted(CASES.glob("*.dot"))], 0
    for file in files:
        ours = shown(preheat.layout(file, effort=0.01).to_svg())
        theirs = shown(svg_by_dot(file))
        same += ours == theirs
        if ours != theirs:
            print(f"{file.name}: only ours {[*ours - theirs]}, only dot's {[*theirs - ours]}")
    print(f"{same} of {len(files)} files have the same words, each as often\n")


def minmax() -> None:
    """The two objectives, summed over Graphviz's examples."""
    rows = []
    for objective in ("minsum", "minmax"):
        drawn = [preheat.layout(file, objective=objective) for file in examples()]
        rows.append(
            [objective, sum(d.crossings for d in drawn), sum(d.max_crossings for d in drawn)]
        )
    print_table(["objective", "crossings", "on each file's worst edge"], rows)


def versions_of(file: Path) -> Iterator[str]:
    """The file, then with ever more nodes: each has a random parent, and half have a child."""
    rng, source = random.Random(0), open_source(file)
    text, names = source.text[: source.text.rindex("}")], list(parse_dot(source).nodes)
    for _ in range(STEPS + 1):
        yield text + "}"
        for _ in range(round(GROWTH * len(names))):
            new, (parent, child) = f"new{len(names)}", rng.sample(names, 2)
            text += f'"{parent}" -> {new}' + (f' -> "{child}";\n' if rng.random() < 0.5 else ";\n")
            names.append(new)


def movement(before: Places, after: Places) -> float:
    """The mean distance that old nodes move, once the drift of the whole picture is taken out."""
    moves = np.array([np.subtract(after[name], place) for name, place in before.items()])
    return float(np.hypot(*(moves - moves.mean(axis=0)).T).mean())


def swaps(before: preheat.Layout, after: preheat.Layout) -> int:
    count = 0
    for one, other in itertools.combinations(before.nodes, 2):
        pairs = [(layout.nodes[one], layout.nodes[other]) for layout in (before, after)]
        if all(a["layer"] == b["layer"] for a, b in pairs):
            count += len({a["x"] < b["x"] for a, b in pairs}) - 1
    return count


def growth() -> None:
    """Ten steps of 5% more nodes, with --max-shift 2; moves are in points, a node and step."""

    def row(name: str) -> list[object]:
        layouts: list[preheat.Layout] = []
        theirs = []
        with tempfile.TemporaryDirectory() as scratch:
            for text in versions_of(data_folder("dot") / f"{name}.gv"):
                (file := Path(scratch, "grown.gv")).write_text(text)
                previous, shift = (layouts[-1], MAX_SHIFT) if layouts else (None, None)
                layouts.append(preheat.layout(file, previous, max_shift=shift))
                theirs.append(by_dot(file))
        ours = [{n: (at["x"], at["y"]) for n, at in drawn.nodes.items()} for drawn in layouts]
        moved, dot_moved = (
            np.mean(list(itertools.starmap(movement, itertools.pairwise(places))))
            for places in (ours, [places for places, _, _ in theirs])
        )
        return [
            *(name, f"{len(ours[0])} to {len(ours[-1])}"),
            sum(itertools.starmap(swaps, itertools.pairwise(layouts))),
            *(f"{moved:.1f}", f"{dot_moved:.1f}", f"{moved / dot_moved:.2f}"),
            f"{layouts[-1].crossings} / {theirs[-1][1]}",
        ]

    header = ["file", "nodes", "pairs swapped", "preheat moves", "dot moves", "ratio"]
    print_table([*header, "last crossings, preheat / dot"], map(row, GROWN))


def large() -> None:
    """Random graphs of 1,000 nodes; each node has one or two parents."""
    rng = random.Random(0)
    parents: dict[str, Callable[[int], int]] = {
        "parents among the last 60 nodes": lambda node: rng.randrange(max(0, node - 60), node),
        "parents among all earlier nodes": rng.randrange,
        "any parents, so with cycles": lambda _: rng.randrange(NODES),
    }

    def row(kind: str) -> list[object]:
        heads = [node for node in range(1, NODES) for _ in range(rng.randint(1, 2))]
        edges = "".join(f"{parents[kind](head)} -> {head}\n" for head in heads)
        with tempfile.TemporaryDirectory() as scratch:
            (file := Path(scratch, "large.gv")).write_text(f"digraph {{\n{edges}}}")
            (ours, seconds), (_, theirs, dot_seconds) = by_command(file), by_dot(file)
        counts = (f"{count:,}" for count in (len(heads), theirs, ours["crossings"]))
        waited = f"{dot_seconds:.1f}" if dot_seconds < DOT_SECONDS else f"over {DOT_SECONDS}"
        return [kind, *counts, waited, f"{seconds:.1f}"]

    header = ["graph", "edges", "dot's crossings", "preheat's", "dot's seconds", "preheat's"]
    print_table(header, map(row, parents))


if __name__ == "__main__":
    if not shutil.which("dot"):
        print("skipped: Graphviz's dot is not on the PATH")
        sys.exit(0)
    warnings.simplefilter("ignore", preheat.InputWarning)
    run_parts(crossings, area, words, minmax, growth, large)
