"""The names of a program's constants, found without Storm."""

import json
import re
import unicodedata
from contextlib import suppress

from wmpdecl.formats.packed import read_single
from wmpdecl.support.files import decode

_PRISM_CONSTANT = re.compile(r"\bconst\s+(?:(?:int|double|bool)\s+)?(\w+)")


def in_prism(path: str) -> list[str]:
    text = unicodedata.normalize("NFC", decode(read_single(path), path))
    return _PRISM_CONSTANT.findall(re.sub(r"//.*", "", text))


def in_jani(path: str) -> list[str]:
    text = decode(read_single(path), path)
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        return [unicodedata.normalize("NFC", each["name"]) for each in json.loads(text, parse_int=str)["constants"]]
    return []
