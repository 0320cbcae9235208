"""Syntax errors in users' terms."""

import re

from lark import Token

from wmpdecl.language.problems import Fault, Source, listing, nearest, shortened
from wmpdecl.language.tokens import END, RESERVED, STRAY, keyword_for, stray_fault

_CLASSES = {"NAME": "a name", "NUMBER": "a number", "STRING": "a quoted name", END: "the end"}
_OPERATORS = {"+", "-", "*", "/", "%", "^", "==", "!=", "<", "<=", ">", ">=", "and", "or"}
_OPERAND_STARTS = {"NAME", "NUMBER", "(", "+", "-", "true", "false", "not"}
_STATEMENT_WORDS = ("init", "state", "player", "random", "action", "for", "if", "else", "let")
_TOP_LEVEL_WORDS = ("const", "mdp", "import", "query")
_DECIMAL_COMMA = re.compile(r",([0-9]+)")


def syntax_fault(
    source: Source, token: Token, previous: Token | None, expected: set[str], bracket: Token | None
) -> Fault:
    """`expected` holds keywords and signs as they are written; `bracket` is the innermost open one."""
    at = token.start_pos or 0
    if token.type == STRAY:
        return stray_fault(token.value, at)
    after_previous = (previous.end_pos or 0) if previous else at
    declares = "let" in expected or (previous is not None and keyword_for(previous.value) in _TOP_LEVEL_WORDS)
    if bracket and (token.type == END or (declares and _starts_declaration(token, previous))):
        return Fault(f"this '{bracket}' is never closed", bracket.start_pos or 0)
    if previous and _begins_statement(previous, token, expected):
        hint = nearest(previous.value, _STATEMENT_WORDS)
        if hint and keyword_for(previous.value) not in _STATEMENT_WORDS:
            return Fault(f"no statement begins with {shortened(previous.value)}{hint}", previous.start_pos or 0)
    advice = _advice(source, token, previous, expected)
    on_later_line = source.line(at) > source.line(after_previous)
    if ";" in expected and not {"let", "const"} & expected and (on_later_line or token.value in ("}", "")):
        return Fault(f"expected ';' after '{shortened(previous.value if previous else '')}'{advice}", after_previous)
    found = "the text ends" if token.type == END else f"found '{shortened(token.value)}'"
    return Fault(f"expected {_described(expected)}, but {found}{advice}", after_previous if token.type == END else at)


def _starts_declaration(token: Token, previous: Token | None) -> bool:
    return token.value in _TOP_LEVEL_WORDS or (previous is not None and previous.type == "NAME")


def _begins_statement(previous: Token, token: Token, expected: set[str]) -> bool:
    """Whether the word before was read as the start of a branch's probability, but looks like a keyword."""
    return previous.type == "NAME" and "->" in expected and (token.type in ("NAME", "STRING") or token.value == "{")


def _described(expected: set[str]) -> str:
    groups = []
    if "let" in expected:
        return "a statement or '}'"
    if "const" in expected:
        expected = expected - {";", END}
    if {"NUMBER", "-"} <= expected:
        groups.append("an expression")
        expected = expected - _OPERAND_STARTS
    elif "*" in expected:
        groups.append("an operator")
        expected = expected - _OPERATORS - {"("}
    words = [f"'{text}'" for text in sorted(expected - _CLASSES.keys())]
    return listing(words + [text for kind, text in _CLASSES.items() if kind in expected] + groups, "or")


def _advice(source: Source, token: Token, previous: Token | None, expected: set[str]) -> str:
    text, word = token.value, keyword_for(token.value)
    before = previous.value if previous else ""
    decimals = _DECIMAL_COMMA.match(source.text, token.start_pos or 0)
    if decimals and previous and before.isdigit() and previous.end_pos == token.start_pos:
        whole, part = shortened(before), shortened(decimals[1])
        thousands = f", or {whole}{part} with no separator" if len(part) == 3 and whole != "0" else ""
        return f"; write {whole}.{part} with a decimal point{thousands}"
    if text in (">", "<", "<=", "=", "==") and ">=" in expected:
        if "==" in expected:
            return "; write == to compare"
        return "; only >= is supported, so a strict or upper bound cannot be asked for"
    if text == ">=" and expected == {"]"}:
        return "; this query takes no threshold inside the brackets"
    if text == before == "*":
        return "; write ^ for a power"
    if text == "[" and before == "]":
        return "; write several indices as u[i, j]"
    if word in ("minimize", "minimise", "min") and "maximize" in expected:
        return "; only maximize is supported"
    if word == "almost" and "almost_sure" in expected:
        return "; did you mean almost_sure?"
    if word in RESERVED and "NAME" in expected:
        return f"; {text} is a reserved word"
    return (
        nearest(text, sorted(w for w in expected - _CLASSES.keys() if w[0].isalpha())) if token.type == "NAME" else ""
    )
