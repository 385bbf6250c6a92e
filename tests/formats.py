"""A small sample of every input format. One line here puts a format under all shared tests."""

import dataclasses
import io
from dataclasses import dataclass, field

import numpy as np
import openpyxl

import preheat
from preheat.instances.drawing.read import read_graph
from preheat.instances.files.lookalike import naming_lookalike
from preheat.instances.files.source import open_source
from preheat.instances.path.nodes import Nodes
from preheat.instances.rules.read import read_sheet

HUGE = str(10**12)
# No short run of these is a count that is allowed, and yet takes long.
SCRAPS = ["0", "1", "7", "-", "-1", ".5", HUGE, "9" * 30, "1e999", "nan", "é", "\0", "\n", "\n\n"]
SCRAPS += list(" \t,;:=\"'{}[]<>%#*cpex")


@dataclass(frozen=True)
class Format:
    """In `text`, each count that the header declares stands in «»."""

    file: str
    reader: str  # a problem, or a key of COMMANDS
    text: str | bytes
    options: dict = field(default_factory=dict)
    also: str = ""  # other readers that take it, or whose own formats it resembles
    beside: dict = field(default_factory=dict)  # files that belong to it
    any_case: bool = True  # whether it has no names, and so means the same in capitals
    is_table: bool = False
    is_recognised: bool = True  # by the readers that refuse it

    @property
    def content(self):
        if isinstance(self.text, bytes):
            return self.text
        return self.text.replace("«", "").replace("»", "")

    def save(self, folder, content=None):
        content = self.content if content is None else content
        for name, text in self.beside.items():
            (folder / name).write_text(text)
        path = folder / self.file
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, path):
        if self.reader in COMMANDS:
            with naming_lookalike(path, self.reader):
                return COMMANDS[self.reader](path)
        return preheat.read(self.reader, path, **self.options)


def meaning(value):
    """What was read, as plain values, without the file's name and digest."""
    if dataclasses.is_dataclass(value):
        of_the_file = (
            "name",
            "sha256",
            "file_sha256",
            "locate",
            "path",
            "numbers",
            "reading",
            "style",
        )
        names = [field.name for field in dataclasses.fields(value) if field.name not in of_the_file]
        return {name: meaning(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: meaning(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray):
        return repr(value.tolist())  # so that NaN equals NaN
    if isinstance(value, list | tuple | range):
        return list(map(meaning, value))
    return list(value.labels) if isinstance(value, Nodes) else value


def mutated(original, rng):
    """With a line lost, repeated or replaced, or a few bytes changed."""
    content = bytearray(original)
    for _ in range(rng.choice((1, 1, 2))):
        at, lines = rng.randrange(len(content) + 1), content.splitlines(keepends=True)
        if lines and rng.random() < 0.3:
            lines[rng.randrange(len(lines))] = rng.choice([b"", *lines]) * rng.randint(1, 2)
            content = bytearray().join(lines)
        else:
            content[at : at + rng.randrange(3)] = rng.choice(["", *SCRAPS]).encode()
    return bytes(content)


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(stream)
    return stream.getvalue()


COMMANDS = {
    "learn": lambda path: read_sheet(path).examples("y"),
    "draw": lambda path: read_graph(open_source(path)),
}

WCNF = "c café\np wcnf «3» «4» 9\n9 1 2 0\n9 -1 3 0\n2 -1 0\n4 -2 -3 0\n"
OPB = (
    "* #variable= «3» #constraint= «2»\nmin: +2 x1 +3 x2 ;\n+1 x1 +1 x2 >= 1;\n+1 ~x1 +1 x3 >= 1;\n"
)
BINARY = b"11\np edge 4 4\n\x00\x80\xc0\x20"
NAMES = "Köln Zürich\nZürich Bern\nBern Köln\nBern Genève\n"
BASKETS = "tea,crème,jam\ntea,jam\njam,crème,rye,oil\ntea,crème\n"
SGF = "c café\nt g «5» «3» 3\nn 2 0 1\nn 1 0 0\nn 3 1 0\nn 4 1 1\nn 5 2 0\ne 1 4\ne 3 2\ne 3 5\n"
DOT = "/* café */ digraph g {\n 1 -> 4;\n 3 -> {2 5}\n}\n"
ORD = "# café\n0 { 1 2 }\n1 {\n 3 4\n}\n2 { 5 }\n"
INCREMENTAL = "«2»\n«3» «3»\n1 1 0\n0 2 2 1\n1 0 1\n1 0\n1 1\n0 2\n"
NETWORK = "c café\np sp «3» «3»\na 1 2 15\na 2 3 0\na 1 3 40\n"
TNTP = (
    "<NUMBER OF NODES> «3»\n<NUMBER OF LINKS> «3»\n<END OF METADATA>\n"
    "~ init_node term_node capacity length free_flow_time ;\n"
    "1 2 900 50 1.5 ;\n2 3 900 50 0 ;\n1 3 900 50 4 ;\n"
)
ROADS = "source,target,weight\nKöln,Bern,1.5\nBern,Zürich,2\nKöln,Zürich,4.25\n"
TABLE = "size,town,y\n1.5,Köln,p\n2,Bern,q\n3.25,Köln,p\n"
ARFF = (
    "% café\n@RELATION r\n@ATTRIBUTE size REAL\n@ATTRIBUTE town {Köln,Bern}\n"
    "@ATTRIBUTE y {p,q}\n@DATA\n1.5,Köln,p\n{0 2, 1 Bern, 2 q}\n?,Köln,p\n"
)
LP = "\\ café\nMaximize\n gain: 3 x + 2 y\nSubject To\n room: x + y <= 4.5\nGeneral\n x\nEnd\n"
NL = (
    "g3 1 1 0 # café\n «2» «1» «1» 0 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 1 0 0 0\n «2» «2»\n 0 0\n"
    " 0 0 0 0 0\nC0\nn0\nO0 1\nn0\nr\n1 4.5\nb\n2 0\n2 0\nk1\n1\nJ0 2\n0 1\n1 1\nG0 2\n0 2\n1 3\n"
)
MPS = (
    "* café\nNAME M\nROWS\n N COST\n G NEED\nCOLUMNS\n X COST 3 NEED 1\n Y COST 2 NEED 1\n"
    "RHS\n RHS NEED 1.5\nBOUNDS\n BV B Y\nENDATA\n"
)
VRP = (
    "NAME : café\nTYPE : CVRP\nDIMENSION : «3»\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 10\n"
    "NODE_COORD_SECTION\n1 0 0\n2 3 4.5\n3 6 1\nDEPOT_SECTION\n1\n-1\n"
    "DEMAND_SECTION\n1 0\n2 4\n3 7\n"
)
STOPS = "name,x,y,demand\ndepot,0,0,0\nKöln,3,4.5,4\nBern,6,1,7.25\n"
GRAPH = 'digraph {\n Köln -> Bern [label="café"]\n Bern [shape=box]\n}\n'
GRAPHML = (
    '<graphml>\n<graph edgedefault="directed">\n<node id="Köln"/>\n<node id="Bern"/>\n'
    '<edge source="Köln" target="Bern"/>\n</graph>\n</graphml>\n'
)
CASE = (
    "# café\n[domain]\nwidth = 4\nheight = 2\nthickness = 1\nelements = [4, 2]\n"
    '[material]\nclass = "C20/25"\n[[support]]\nx = [0, 0]\ny = [0, 2]\nfix = "xy"\n'
    '[[load]]\nx = [4, 4]\ny = [0, 2]\nforce = [0, -0.1]\n[goal]\nminimise = "volume"\n'
)
XLSX = workbook(data=[["size", "town", "y"], [1.5, "Köln", "p"], [2, "Bern", "q"]])
ENDS, ROOT = {"source": "1", "target": "3"}, {"source": "Köln"}
NAMED = {"any_case": False}
BARE = NAMED | {"is_recognised": False}
CSV = NAMED | {"is_table": True}

FORMATS = [
    Format("old.wcnf", "mincostsat", WCNF),
    Format("new.wcnf", "mincostsat", "c café\nh 1 2 0\nh -1 3 0\n2 -1 0\n4 -2 -3 0\n"),
    Format("plain.cnf", "mincostsat", "p cnf «3» «2»\n1 2 0\n-1 3 0\n"),
    Format("costs.opb", "mincostsat", OPB, also="mip"),
    Format("cover.txt", "mincostsat", "«2» «4»\n4 1 2 7\n2 1 2\n3 1 3 4\n"),
    Format("steiner.txt", "mincostsat", "«4» «2»\n1 2 3\n2 3 4\n"),
    Format("text.clq", "cutclique", "c café\np edge «4» «4»\ne 1 2\ne 2 3\ne 1 3\ne 3 4\n"),
    Format("binary.clq.b", "cutclique", BINARY),
    Format("numbers.txt", "cutclique", "1 2\n2 3\n1 3\n3 4\n", also="path tree"),
    Format("names.txt", "cutclique", NAMES, **BARE),
    Format(
        "friends.csv", "cutclique", "from,to\nZoë,Al\nAl,Bo\n", also="path tree draw learn", **CSV
    ),
    Format("baskets.txt", "cutclique", BASKETS, {"min_support": 2}, **BARE),
    Format("layers.txt", "minmax", "«5» «3» «3»\n2 2 1\n1 4\n3 2\n3 5\n", also="minsum"),
    Format("layers.sgf", "minmax", SGF, also="minsum"),
    Format("pair.dot", "minmax", DOT, also="minsum draw", beside={"pair.ord": ORD}),
    Format("pair.ord", "minmax", ORD, also="minsum", beside={"pair.dot": DOT}),
    Format("pace.gr", "minsum", "c café\np ocr «2» «2» «2»\n1 4\n3 2\n", also="minmax"),
    Format("grown.txt", "incremental", INCREMENTAL, {"max_shift": 1}),
    Format("roads.gr", "path", NETWORK, ENDS, also="tree"),
    Format("roads_net.tntp", "path", TNTP, ENDS, also="tree"),
    Format("roads.csv", "tree", ROADS, ROOT, also="path cutclique draw learn", **CSV),
    Format("stops.vrp", "vrpsd", VRP),
    Format("stops.csv", "vrpsd", STOPS, {"capacity": 10}, also="cutclique draw learn", **CSV),
    Format("case.toml", "topology", CASE),
    Format("model.lp", "mip", LP, **NAMED),
    Format("model.nl", "mip", NL, **NAMED),
    Format("model.mps", "mip", MPS, **NAMED),
    Format("graph.gv", "draw", GRAPH, also="minmax minsum", **NAMED),
    Format("graph.graphml", "draw", GRAPHML, also="path tree", **NAMED),
    Format(
        "graph.csv",
        "draw",
        "source,target\nKöln,Bern\nBern,Zürich\n",
        also="path tree cutclique learn",
        **CSV,
    ),
    Format("rows.csv", "learn", TABLE, is_recognised=False, **CSV),
    Format("rows.arff", "learn", ARFF, **NAMED),
    Format("rows.xlsx", "learn", XLSX, also="path tree cutclique vrpsd"),
]
