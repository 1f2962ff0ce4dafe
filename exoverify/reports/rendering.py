"""Filling the templates, so that text stays text and a page can load nothing."""

import base64
import hashlib
import platform
from fractions import Fraction
from functools import cache
from importlib import metadata, resources
from typing import Any

import jinja2
from markupsafe import Markup

from exorl.exact import format_decimal, format_exact
from exorl.terminal.console import printable
from exoverify.engine.intervals import Interval, read_number

_DIGITS = 6
_LIBRARIES = ("exoverify", "numpy", "python-flint")
PROVERS = ("z3-solver", "sympy")


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def number(value: Fraction | int | str | Interval) -> Markup:
    """The decimal, marked ≈ if it is rounded. A click shows the exact value, with no need of a script."""
    bounds = read_number(value) if isinstance(value, str) else Interval.of(value)
    if (exact := bounds.low) != bounds.high:
        return _unfolding("", format_decimal(bounds, _DIGITS), format_exact(bounds))
    if exact.denominator == 1 and abs(exact) < 10**15:
        return Markup('<span class="number">{:,}</span>').format(exact.numerator)
    decimal = format_decimal(exact, _DIGITS)
    sign = "" if Fraction(decimal) == exact else "≈\N{NARROW NO-BREAK SPACE}"
    return _unfolding(sign, decimal, format_exact(exact))


def _unfolding(sign: str, short: str, whole: str) -> Markup:
    return Markup('<details class="number"><summary>{}{}</summary><code>{}</code></details>').format(
        sign, short, whole
    )


def _shown(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.1f}"  # Floats are only ever lengths in a drawing, or seconds.
    if isinstance(value, str) and not isinstance(value, Markup) and not value.isprintable():
        return printable(value)
    return value


def versions(*more: str) -> str:
    def installed(name: str) -> str:
        try:
            return f"{name} {metadata.version(name)}"
        except metadata.PackageNotFoundError:
            return f"{name} (version unknown)"

    return ", ".join([*map(installed, (*_LIBRARIES, *more)), f"Python {platform.python_version()}"])


def _asset(name: str) -> Markup:
    return Markup((resources.files("exoverify.reports") / "templates" / name).read_text("utf-8"))


def _allowed(source: str) -> str:
    return "'sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode() + "'"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("exoverify.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "shortened": shortened, "thousands": "{:,}".format}
    scoped, script = _asset("report.css"), _asset("report.js")
    style = scoped + _asset("page.css")
    policy = (
        f"default-src 'none'; style-src {_allowed(style)}; script-src {_allowed(script)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    environment.globals |= {"scoped_style": scoped, "style": style, "script": script, "policy": policy}
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)
