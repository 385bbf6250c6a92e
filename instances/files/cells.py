"""What a single cell says: nothing, yes or no, or a code."""

import numbers
import re


def _in_any_case(*words: str) -> frozenset[str]:
    return frozenset(case(word) for word in words for case in (str, str.upper, str.title))


# What programs write for an empty cell. None of these is a likely name of anything.
BLANKS = _in_any_case("", "?", "n/a", "null", "#n/a", "<na>") | {"NaN", "nan", "NaT", "\\N"}
# These too are missing where names are expected, but each can be a category: NA is North America.
NO_NAMES = BLANKS | _in_any_case("none", "-", "--", "\u2013", "\u2014") | {"NA"}
# Among numbers or dates, all of these are missing.
MISSING = NO_NAMES | _in_any_case(
    *("na", "nan", "n.a.", "n.a", "k.A.", "nil", "missing", "unknown", "not available", "."),
    *("#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NV", "---", "??", "(blank)"),
)

_YES = ("1", "true", "t", "yes", "y", "x", "\u2713", "\u2714", "ja", "wahr", "oui", "vrai", "sí")
_NO = ("0", "false", "f", "no", "n", "nein", "falsch", "non", "faux")
_TRUTHS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_WHOLE_WITH_DECIMALS = re.compile(r"(-?[0-9]+)[.,]00?")
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")
NO_DISTANCE = MISSING | {"x", "X", "inf", "Inf", "INF", "Infinity", "\u221e"}


def text_of(value: object) -> str:
    """One spelling for each cell value, so that 2 and 2.0 are the same category."""
    if type(value).__name__ in ("bool", "bool_"):  # also NumPy's, which this file does not load
        return str(value).lower()
    if isinstance(value, numbers.Real):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


def code_of(text: str) -> str:
    """`20.0` is the code `20`: pandas writes whole numbers so once their column has a gap."""
    whole = _WHOLE_WITH_DECIMALS.fullmatch(text)
    return whole[1] if whole else text


def is_plain_integer(text: str) -> bool:
    """Whether a name may be given back as a number. 007 may not, nor what JSON would round."""
    return _PLAIN_INTEGER.fullmatch(text) is not None


def truth_of(text: str) -> bool | None:
    """What a cell says as a yes or a no; None if it is neither."""
    return _TRUTHS.get(code_of(text).lower())
