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
    """An effect as written, such as `simX(age)` or `gwespFF(p=69)`."""

    name: str
    arguments: tuple[str, ...] = ()
    p: float | None = None


@dataclass(frozen=True)
class ParsedTerm:
    """One effect, or the product of several."""

    label: str  # as the user spelled it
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
    """Reads tokens from left to right. Each rule of the grammar is a method."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [_Token(str(match.lastgroup), match.group(), *match.span()) for match in _TOKEN.finditer(text)]
        self.tokens += [_Token("end", "", len(text), len(text))] * 2  # two, so that looking ahead is always safe
        self.at = 0

    def peek(self, ahead: int = 0) -> _Token:
        return self.tokens[self.at + ahead]

    def fail(self, expected: str) -> NoReturn:
        token = self.peek()
        found = "it ends" if token.kind == "end" else f"found {token.text!r} at character {token.start + 1}"
        hint = _HINTS.get(token.text, "")
        raise ModelError(f"Cannot read {self.text!r}: expected {expected}, but {found}. {hint}".strip())

    def accept(self, sign: str) -> bool:
        """Move past this sign, if it comes next."""
        token = self.peek()
        if token.kind != "sign" or token.text != sign:
            return False
        self.at += 1
        return True

    def expect(self, sign: str, expected: str) -> None:
        if not self.accept(sign):
            self.fail(expected)

    def take(self, expected: str, *kinds: str) -> str:
        token = self.peek()
        if token.kind not in kinds:
            self.fail(expected)
        self.at += 1
        return token.text[1:-1].replace("``", "`") if token.kind == "quoted" else token.text

    def name(self, expected: str) -> str:
        return self.take(expected, "name", "quoted")

    def finish(self, expected: str) -> None:
        self.take(expected, "end")

    def call(self) -> Call:
        if self.peek().text in WRAPPERS:
            self.fail("an effect (endow, creation and gmm go round a whole term, once)")
        name = self.name("an effect")
        if not self.accept("(") or self.accept(")"):
            return Call(name)
        arguments = []
        p = None
        while True:
            if self.peek(1).text == "=":
                p = self.internal_parameter(is_repeated=p is not None)
            else:
                arguments.append(self.take("a variable", "name", "quoted", "number"))
            if not self.accept(","):
                break
        self.expect(")", "a comma or a closing bracket (a name with spaces goes in backticks)")
        return Call(name, tuple(arguments), p)

    def internal_parameter(self, is_repeated: bool) -> float:
        if self.peek().text != "p" or is_repeated:
            self.fail("a variable, or p= once")
        self.at += 2
        if self.peek().kind == "number" and not math.isfinite(float(self.peek().text)):
            self.fail("a smaller number")
        return float(self.take("a number", "number"))

    def term(self) -> ParsedTerm:
        first = self.peek()
        wrapper = self.name("an effect") if first.text in WRAPPERS else ""
        if wrapper:
            self.expect("(", f"an effect in brackets after {wrapper}")
        calls = [self.call()]
        while self.accept(":"):
            calls.append(self.call())
        if wrapper:
            self.expect(")", "a closing bracket")
            while self.accept(":"):
                if self.peek().text not in ("period", "group"):
                    self.fail(f"period or group (an interaction goes inside: {wrapper}(a:b))")
                calls.append(self.call())
        label = self.text[first.start : self.peek(-1).end]
        return ParsedTerm(label, wrapper, tuple(calls))


def parse_formula(text: str) -> Formula:
    if not isinstance(text, str):
        raise ModelError(f'A formula is text, such as "friend ~ density + recip", not {text!r}.')
    parser = _Parser(text)
    variable = parser.name("the dependent variable")
    parser.expect("~", 'a ~ after the dependent variable, as in "friend ~ density + recip"')
    terms = []
    if parser.peek().text == "1":  # only the basic rates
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
    if parser.peek(1).text == "(":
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
