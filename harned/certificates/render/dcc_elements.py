"""The small elements of a Digital Calibration Certificate (PTB's schema 3.2.1, with D-SI quantities)."""

from typing import Any

from lxml.builder import ElementMaker

Element = Any  # lxml has no type hints

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
ICE_POINT_K = 273.15

dcc: Any = ElementMaker(namespace=NAMESPACES["dcc"], nsmap=NAMESPACES)
si: Any = ElementMaker(namespace=NAMESPACES["si"], nsmap=NAMESPACES)


def token(words: str) -> str:
    """Strip a text, and say "not stated" for an empty one: the schema's strings may be neither empty nor padded."""
    return words.strip() or "not stated"


def text(tag: str, words: str) -> Element:
    """Return an element that holds some words in English."""
    return dcc(tag, dcc.content(token(words), lang="en"))


def name(words: str) -> Element:
    """Return the element that names its parent."""
    return text("name", words)


def real(value: float, unit: str) -> Element:
    """Return a number with its D-SI unit, and without an uncertainty."""
    return si.real(si.value(f"{value:.10g}"), si.unit(unit))


def temperature(title: str, t_C: float, *, ref_type: str) -> Element:
    """Return a temperature as a quantity that gives it both in kelvin and in degrees Celsius."""
    both = si.hybrid(real(t_C + ICE_POINT_K, r"\kelvin"), real(t_C, r"\degreecelsius"))
    return dcc.quantity(name(title), both, refType=ref_type)


def pressure(title: str, p_Pa: float, *, ref_type: str) -> Element:
    """Return a pressure as a quantity in whole pascals."""
    return dcc.quantity(name(title), real(round(p_Pa), r"\pascal"), refType=ref_type)


def identification(title: str, value: str, *, issuer: str) -> Element:
    """Return a number or a name that identifies something, with the kind of party that gave it."""
    return dcc.identification(dcc.issuer(issuer), dcc.value(token(value)), name(title))


def software(release: str) -> Element:
    """Return the name of this program, with its release."""
    return dcc.software(name("Harned"), dcc.release(f"v{release}"))
