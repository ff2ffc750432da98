"""How each target language spells names, numbers and operations."""

from __future__ import annotations

import functools
import html
import keyword
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from types import MappingProxyType
from typing import Any

from ...algebra.evaluation import to_float
from ...algebra.expression import Expr, call, number, split_power
from ...algebra.printing import ATOM, Printed, Printer, as_decimal, fraction_parts, is_negative
from ..numeric.straight_line import PythonPrinter


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def safe_names(names: Iterable[str], reserved: Iterable[str]) -> dict[str, str]:
    """An identifier for each name: itself where the target allows that, and never one that another name has."""
    wanted, taken = list(names), set(reserved)
    kept = {name for name in wanted if re.fullmatch(r"[A-Za-z]\w{0,50}", name) and name not in taken}
    taken |= kept
    result = {}
    for name in wanted:
        candidate = name
        if name not in kept:
            candidate = re.sub(r"\W+", "_", name.rstrip("]"))[:51]
            candidate = candidate if candidate[0].isalpha() else f"x{candidate}"
            while candidate in taken:
                candidate += "_"
            taken.add(candidate)
        result[name] = candidate
    return result


class Dialect(Printer):
    """`reserved` holds the language's own words and every name that its template uses."""

    template: str
    reserved: frozenset[str]
    operators: Mapping[str, str] = MappingProxyType({"and": "&&", "or": "||", "not": "!"})
    times, over = " * ", " / "

    def __init__(self, names: Iterable[str], tables: Sequence[Expr]) -> None:
        self.tables = {table: f"curve{k}" for k, table in enumerate(tables, 1)}
        taken = self.reserved | _SHARED | {*self.tables.values()}
        self.names: Mapping[str, str] = safe_names(names, taken) | {"t": "t"}

    def symbol(self, name: str) -> str:
        return self.names[name]

    def operator(self, op: str) -> str:
        return self.operators.get(op, op)

    def function(self, name: str, args: tuple[Expr, ...]) -> Printed:
        if name == "interpolate":
            return f"{self.tables[args[1]]}({self(args[0])})", ATOM
        return super().function(name, args)

    def in_pairs(self, name: str, args: tuple[Expr, ...]) -> Printed:
        """For a language whose min and max take two arguments."""
        return functools.reduce(lambda a, b: f"{name}({a}, {b})", map(self, args)), ATOM

    def comment(self, text: str) -> str:
        """Users' text, on one line, with nothing that could end a comment or carry it on to the next line."""
        return "".join(c if c.isprintable() else " " for c in text).strip()


_SHARED = _words(
    "t y params J F V_matrix dydt result updated k abs min max exp log sqrt sin cos tan tanh floor mod disease_free"
)


class Python(Dialect, PythonPrinter):
    template = "python.jinja"
    reserved = frozenset([*keyword.kwlist, "np", "float"])
    operators = MappingProxyType({"not": "not "})

    def function(self, name: str, args: tuple[Expr, ...]) -> Printed:
        text, precedence = super().function(name, args)
        return (text, precedence) if name in ("if", "mod", "abs", "min", "max", "interpolate") else (f"np.{text}", ATOM)


class R(Dialect):
    template = "r.jinja"
    reserved = _words(
        "if else repeat while function for next break in TRUE FALSE NULL Inf NaN NA NA_integer_ NA_real_ NA_character_ "
        "NA_complex_"
    )

    def function(self, name: str, args: tuple[Expr, ...]) -> Printed:
        if name == "if":
            return "(if ({}) {} else {})".format(*map(self, args)), ATOM
        if name == "mod":
            return f"({self.wrap(args[0], ATOM)} %% {self.wrap(args[1], ATOM)})", ATOM
        return super().function(name, args)


class Matlab(Dialect):
    template = "matlab.jinja"
    reserved = _words(
        "break case catch classdef continue else elseif end for function global if otherwise parfor persistent return "
        "spmd switch try while do until unwind_protect unwind_protect_cleanup end_try_catch end_unwind_protect "
        "endarguments endclassdef endenumeration endevents endfor endfunction endif endmethods endparfor endproperties "
        "endspmd endswitch endwhile zeros choose nargin nargout varargin varargout ans"
    )
    operators = MappingProxyType({"and": "&&", "or": "||", "not": "~", "!=": "~="})

    def function(self, name: str, args: tuple[Expr, ...]) -> Printed:
        return (
            self.in_pairs(name, args)
            if name in ("min", "max")
            else super().function("choose" if name == "if" else name, args)
        )


class C(Dialect):
    template = "c.jinja"
    reserved = _words(
        "auto break case char const continue default do double else enum extern float for goto if inline int long "
        "register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while "
        "asm bool true false typeof alignas alignof constexpr nullptr static_assert thread_local linux unix i386 errno "
        "stdin stdout stderr NULL EOF NAN INFINITY HUGE_VAL BUFSIZ M_E M_PI M_LN2 RAND_MAX P_tmpdir L_tmpnam pow fabs "
        "fmin fmax memset memcpy PI SIZE INFECTED EVENTS POINTS START END Parameters"
    )

    def number(self, digits: str) -> Printed:
        """Never a whole number, which would divide as one."""
        return digits + ".0" * digits.isdigit(), ATOM

    def power(self, base: Expr, exponent: Expr) -> Printed:
        return f"pow({self(base)}, {self(exponent)})", ATOM

    def function(self, name: str, args: tuple[Expr, ...]) -> Printed:
        if name in ("if", "pi"):
            return "({} ? {} : {})".format(*map(self, args)) if args else "PI", ATOM
        return (
            self.in_pairs(f"f{name}", args)
            if name in ("min", "max")
            else super().function("fabs" if name == "abs" else name, args)
        )

    def comment(self, text: str) -> str:
        """A backslash, or its trigraph, at the end would join the next line to the comment."""
        plain = super().comment(text).replace("??", "? ?")
        return plain + " ." * plain.endswith("\\")


class Sbml(Dialect):
    """Content MathML."""

    template = "sbml.jinja"
    reserved = _words("population time pi")
    _TAGS = MappingProxyType(
        {
            "+": "plus",
            "log": "ln",
            "<": "lt",
            "<=": "leq",
            ">": "gt",
            ">=": "geq",
            "==": "eq",
            "!=": "neq",
            "^": "power",
        }
    )

    def __call__(self, expr: Expr) -> str:
        op, args = expr.op, expr.args
        if op == "symbol" and expr.name == "t":
            return '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol>'
        if not args and op != "number":
            return "<pi/>" if op == "pi" else f"<ci>{self.names[expr.name]}</ci>"
        if op == "number" and (
            expr.value.denominator > 2**31 or abs(expr.value.numerator) > 2**31 or as_decimal(abs(expr.value))
        ):
            return f"<cn>{Decimal(repr(to_float(expr.value))).normalize():f}</cn>"
        if op == "number":
            return f'<cn type="rational">{expr.value.numerator}<sep/>{expr.value.denominator}</cn>'
        if is_negative(expr):
            return _applied("minus", self(-expr))
        if op == "*" or split_power(expr)[1] < 0:
            sides = [
                _applied("times", *map(self, side)) if len(side) > 1 else self(side[0])
                for side in fraction_parts(expr)
                if side
            ]
            return _applied("divide", *sides) if len(sides) > 1 else sides[0]
        if op == "mod":
            return self(args[0] - args[1] * call("floor", args[0] / args[1]))
        if op in ("if", "interpolate"):
            parts: list[Any] = [(args[1], args[0]), args[2]] if op == "if" else _pieces(args[0], args[1])
            *pieces, otherwise = parts
            cases = "".join(f"<piece>{self(value)}{self(condition)}</piece>" for value, condition in pieces)
            return f"<piecewise>{cases}<otherwise>{self(otherwise)}</otherwise></piecewise>"
        return _applied(self._TAGS.get(op, op), *map(self, args))

    def comment(self, text: str) -> str:
        return html.escape(super().comment(text))


def _applied(tag: str, *arguments: str) -> str:
    return f"<apply><{tag}/>{''.join(arguments)}</apply>"


def _pieces(time: Expr, table: Expr) -> list[Any]:
    times, values = ([*map(number, side)] for side in table.points)
    lines = [
        (u + (v - u) / (b - a) * (time - a), call("<", time, b))
        for a, b, u, v in zip(times, times[1:], values, values[1:])
    ]
    return [(values[0], call("<", time, times[0])), *lines, values[-1]]


DIALECTS: dict[str, type[Dialect]] = {"python": Python, "r": R, "matlab": Matlab, "c": C, "sbml": Sbml}
