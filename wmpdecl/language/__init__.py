"""The spec language: text into a model and its queries, and back."""

from wmpdecl.language.dicts import model_from_dict
from wmpdecl.language.spec import ParsedSpec, Program, load, loads, parse, parse_file, parse_query
from wmpdecl.language.writer import spec_text

__all__ = [
    "ParsedSpec",
    "Program",
    "load",
    "loads",
    "model_from_dict",
    "parse",
    "parse_file",
    "parse_query",
    "spec_text",
]
