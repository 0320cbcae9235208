"""PRISM programs: made into the plain text that Storm reads, with its complaints placed in the user's file."""

import re
import unicodedata
from dataclasses import replace

from wmpdecl.formats.packed import read_single
from wmpdecl.formats.raw import RawModel, unsupported
from wmpdecl.formats.storm import Built, escaped, unescaped
from wmpdecl.model.source import Import
from wmpdecl.support.errors import InputError, Place
from wmpdecl.support.files import decode

_SYNONYMS = {"nondeterministic": "mdp", "probabilistic": "dtmc", "stochastic": "ctmc"}
_TYPES = "|".join([*_SYNONYMS, "mdp|dtmc|ctmc|ctmdp|ma|pta|pomdp|popta|smg|csg|tsg|tptg|lts|imdp|idtmc|ipomdp"])
_DECLARATIONS = "const|formula|global|init|label|module|observables|player|rewards|system"
_BLOCK_ENDS = "endinit|endmodule|endobservables|endplayer|endrewards|endsystem"
_TYPE = re.compile(rf"\A\s*+({_TYPES})\b|(?:;|\b(?:{_BLOCK_ENDS})\b)\s*+({_TYPES})\s*+(?:\Z|\b(?:{_DECLARATIONS})\b)")
_SYNTAX_ERROR = re.compile(r"Parsing error at (\d+):(\d+): *(.*?)(?:, here:\n.*)?", re.DOTALL)
_LINE_ERROR = re.compile(r"(?:Parsing error|Error) in the model, line (\d+): *(.*)", re.DOTALL)


def read(request: Import) -> RawModel:
    text = unicodedata.normalize("NFC", decode(read_single(request.path), request.path))
    program, kind = _without_type(re.sub(r"[^\S\n ]", " ", re.sub(r"//.*", "", text)))
    if kind not in ("mdp", "dtmc"):
        raise unsupported(kind.upper())
    if not re.search(r"\bmodule\b", program):
        raise InputError("this is not a PRISM program: it has no module")
    try:
        built = Built("prism", f"mdp\n{escaped(program)}\n", request.reward, request.constants)
    except InputError as error:
        raise _placed(error, request.path, text.split("\n")) from None
    return replace(built.model(), is_chain=kind == "dtmc")


def _without_type(program: str) -> tuple[str, str]:
    """PRISM lets the keyword stand between declarations too, and takes a program without one for an MDP."""
    match = _TYPE.search(program)
    if match is None:
        return program, "mdp"
    word = match[1] or match[2]
    first, last = match.span(1 if match[1] else 2)
    return program[:first] + " " * len(word) + program[last:], _SYNONYMS.get(word, word)


def without_mod(program: str) -> str:
    """Spell `mod(a, b)` with floor, which Storm can compute exactly."""
    calls: list[list[str]] = [[""]]  # For each open bracket, its opening and its arguments so far.
    for token in re.split(r"(\bmod\s*\(|[(),])", program):
        if token.endswith("("):
            calls.append([token, ""])
        elif token == ")":
            opening, *arguments = calls.pop()
            if opening == "(":
                calls[-1][-1] += f"({','.join(arguments)})"
            else:
                calls[-1][-1] += "(({0})-({1})*floor(({0})/({1})))".format(*arguments)
        elif token == "," and len(calls) > 1:
            calls[-1].append("")
        else:
            calls[-1][-1] += token
    return calls[0][0]


def _placed(error: InputError, path: str, lines: list[str]) -> InputError:
    if match := _SYNTAX_ERROR.fullmatch(error.cause):
        line, column, cause = int(match[1]), int(match[2]), match[3]
    elif match := _LINE_ERROR.fullmatch(error.cause):
        line, column, cause = int(match[1]), 1, match[2]
    else:
        return error
    line = min(max(line - 1, 1), len(lines))  # Storm's text has one more line at the top.
    source = lines[line - 1]
    column = len(unescaped(escaped(source)[: max(column - 1, 0)]))
    column += len(source[column:]) - len(source[column:].lstrip())
    return InputError(_in_words(cause), Place(path, line, column + 1, source))


def _in_words(cause: str) -> str:
    if not cause.startswith("expecting <"):
        return cause
    expected = re.findall(r'<([^<>]+)>|(".*?")', cause.replace("<alternative>", "").replace("<eoi>", "<end of file>"))
    return "expecting " + " or ".join(map("".join, expected))
