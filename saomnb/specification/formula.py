"""The formula parser. It knows the grammar and nothing of effects or data, and evaluates nothing.

formula = name "~" term {"+" term}      term = product | wrapper "(" product ")"
product = call {":" call}               call = name ["(" [argument {"," argument}] ")"]
argument = name | number | "p" "=" number
"""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from saomnb.core.errors import ModelError

WRAPPERS = ("endow", "creation", "gmm")
_NAME = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    rf"(?P<quoted>`(?:[^`]|``)+`)|(?P<name>{_NAME})"
    r"|(?P<number>-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<sign>\S)"
)
_HINTS = {
    "*": "An interaction is written a:b, with the main effects listed apart.",
    "-": "To leave an effect out, do not list it.",
    '"': "Variable names take no quotes; put one with spaces in backticks, like `my name`.",
    "'": "Variable names take no quotes; put one with spaces in backticks, like `my name`.",
    "`": "A backtick is not closed.",
    ",": "Terms are joined by +.",
}


@dataclass(frozen=True)
class Call:
    name: str
    arguments: tuple[str, ...] = ()
    p: float | None = None


@dataclass(frozen=True)
class ParsedTerm:
    label: str
    wrapper: str  # one of WRAPPERS, or ""
    calls: tuple[Call, ...]


@dataclass(frozen=True)
class Formula:
    variable: str
    terms: tuple[ParsedTerm, ...]


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def quote(name: str) -> str:
    """A variable's name as a formula spells it."""
    return name if re.fullmatch(_NAME, name) else "`" + name.replace("`", "``") + "`"


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [_Token(str(it.lastgroup), it.group(), *it.span()) for it in _TOKEN.finditer(text)]
        self.tokens += [_Token("end", "", len(text), len(text))] * 2
        self.at = 0

    def fail(self, expected: str) -> NoReturn:
        token = self.tokens[self.at]
        found = "it ends" if token.kind == "end" else f"found {token.text!r} at character {token.start + 1}"
        hint = _HINTS.get(token.text, "")
        raise ModelError(f"Cannot read {self.text!r}: expected {expected}, but {found}. {hint}".strip())

    def accept(self, sign: str) -> bool:
        found = self.tokens[self.at][:2] == ("sign", sign)
        self.at += found
        return found

    def expect(self, sign: str, expected: str) -> None:
        if not self.accept(sign):
            self.fail(expected)

    def take(self, expected: str, *kinds: str) -> str:
        token = self.tokens[self.at]
        if token.kind not in kinds:
            self.fail(expected)
        self.at += 1
        return token.text[1:-1].replace("``", "`") if token.kind == "quoted" else token.text

    def name(self, expected: str) -> str:
        return self.take(expected, "name", "quoted")

    def finish(self, expected: str) -> None:
        self.take(expected, "end")

    def call(self) -> Call:
        if self.tokens[self.at].text in WRAPPERS:
            self.fail("an effect (endow, creation and gmm go round a whole term, once)")
        name = self.name("an effect")
        arguments: list[str] = []
        p = None
        if self.accept("(") and not self.accept(")"):
            while True:
                if self.tokens[self.at + 1].text == "=":
                    if self.tokens[self.at].text != "p" or p is not None:
                        self.fail("a variable, or p= once")
                    self.at += 2
                    p = float(self.take("a number", "number"))
                    if not math.isfinite(p):
                        self.at -= 1
                        self.fail("a smaller number")
                else:
                    arguments.append(self.take("a variable", "name", "quoted", "number"))
                if not self.accept(","):
                    break
            self.expect(")", "a comma or a closing bracket (a name with spaces goes in backticks)")
        return Call(name, tuple(arguments), p)

    def term(self) -> ParsedTerm:
        first = self.tokens[self.at]
        wrapper = self.name("an effect") if first.text in WRAPPERS else ""
        if wrapper:
            self.expect("(", f"an effect in brackets after {wrapper}")
        calls = [self.call()]
        while self.accept(":"):
            calls.append(self.call())
        if wrapper:
            self.expect(")", "a closing bracket")
            while self.accept(":"):
                if self.tokens[self.at].text not in ("period", "group"):
                    self.fail(f"period or group (an interaction goes inside: {wrapper}(a:b))")
                calls.append(self.call())
        return ParsedTerm(self.text[first.start : self.tokens[self.at - 1].end], wrapper, tuple(calls))


def parse_formula(text: str) -> Formula:
    if not isinstance(text, str):
        raise ModelError(f'A formula is text, such as "friend ~ density + recip", not {text!r}.')
    parser = _Parser(text)
    variable = parser.name("the dependent variable")
    parser.expect("~", 'a ~ after the dependent variable, as in "friend ~ density + recip"')
    terms = []
    if parser.tokens[parser.at].text == "1":  # only the basic rates
        parser.at += 1
        parser.finish("nothing after 1, which stands for a model without effects")
    else:
        terms.append(parser.term())
        while parser.accept("+"):
            terms.append(parser.term())
        parser.finish("a + between terms")
    return Formula(variable, tuple(terms))


def parse_term(text: str) -> ParsedTerm:
    parser = _Parser(text)
    term = parser.term()
    parser.finish("a single term")
    return term


def parse_constraint(text: str) -> tuple[str, str, str]:
    """The relation ("within", "disjoint" or "at_least_one") and its two networks."""
    expected = 'a constraint such as "a <= b", "disjoint(a, b)" or "at_least_one(a, b)"'
    parser = _Parser(str(text))
    if parser.tokens[1].text == "(":
        call = parser.call()
        if call.name not in ("disjoint", "at_least_one") or len(call.arguments) != 2 or call.p is not None:
            parser.at = 0
            parser.fail(expected)
        parser.finish(expected)
        return call.name, call.arguments[0], call.arguments[1]
    first = parser.name(expected)
    is_reversed = parser.accept(">")
    if not is_reversed:
        parser.expect("<", expected)
    parser.expect("=", expected)
    second = parser.name(expected)
    parser.finish(expected)
    return ("within", second, first) if is_reversed else ("within", first, second)
