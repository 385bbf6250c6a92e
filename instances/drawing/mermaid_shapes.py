"""The nearest of Graphviz's shapes for each of Mermaid's."""

from preheat.instances.files.dot import Attributes

# The brackets round a label and the shape that they stand for, with longer openings first.
BRACKETS = (
    *(("(((", ")))", "dbl-circ"), ("((", "))", "circle"), ("([", "])", "stadium")),
    *(("(-", "-)", "ellipse"), ("[(", ")]", "cyl"), ("[[", "]]", "subroutine")),
    *(("{{", "}}", "hex"), ("[/", "/]", "lean-r"), ("[/", "\\]", "trap-b")),
    *(("[\\", "\\]", "lean-l"), ("[\\", "/]", "trap-t"), ("[", "]", "rect")),
    *(("(", ")", "rounded"), ("{", "}", "diam"), (">", "]", "odd")),
)
# A shape, perhaps with a style. Mermaid shows no label in the shapes that are marked `mute`.
_NAMES = {
    "box": "rect proc process rectangle square odd notch-rect card notched-rectangle "
    "tag-rect tagged-rectangle tag-proc tagged-process",
    "box rounded": "rounded event stadium terminal pill delay half-rounded-rectangle "
    "curv-trap curved-trapezoid display person",
    "box bold": "subroutine fr-rect subprocess subproc framed-rectangle "
    "lin-rect lined-rectangle lined-process lin-proc shaded-process",
    "box dotted": "brace comment brace-l brace-r braces",
    "box3d": "docs documents st-doc stacked-document st-rect procs processes stacked-rectangle",
    "circle": "circle circ",
    "cylinder": "cyl db database cylinder h-cyl das horizontal-cylinder lin-cyl disk "
    "lined-cylinder bow-rect stored-data bow-tie-rectangle datastore data-store bucket",
    "diamond": "diam decision diamond question",
    "doublecircle": "dbl-circ double-circle doublecircle",
    "ellipse": "ellipse cloud bang",
    "folder": "folder directory",
    "hexagon": "hex hexagon prepare",
    "house": "notch-pent loop-limit notched-pentagon",
    "invtrapezium": "trap-t manual trapezoid-top inv-trapezoid",
    "invtriangle": "flip-tri manual-file flipped-triangle",
    "note": "doc document lin-doc lined-document tag-doc tagged-document note",
    "parallelogram": "lean-r lean-right in-out lean-l lean-left out-in "
    "sl-rect manual-input sloped-rectangle flag paper-tape",
    "plaintext": "text",
    "tab": "div-rect div-proc divided-rectangle divided-process win-pane internal-storage "
    "window-pane browser console",
    "trapezium": "trap-b priority trapezoid-bottom trapezoid",
    "triangle": "tri extract triangle",
    "point mute": "sm-circ start small-circle f-circ junction filled-circle fork join",
    "doublecircle mute": "fr-circ stop framed-circle",
    "Mcircle mute": "cross-circ summary crossed-circle",
    "Mdiamond mute": "hourglass collate bolt com-link lightning-bolt",
}
_LOOKS = {name: look.split() for look, names in _NAMES.items() for name in names.split()}


def shape_of(name: str) -> Attributes | None:
    if name not in _LOOKS:
        return None
    shape, *style = _LOOKS[name]
    if style == ["mute"]:
        return {"shape": shape, "style": "", "label": ""}
    return {"shape": shape, "style": "".join(style)}
