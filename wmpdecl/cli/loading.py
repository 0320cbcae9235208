"""From the files and flags on the command line to models with their queries."""

import os
from argparse import Namespace
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from tempfile import TemporaryFile

from wmpdecl.cli.channel import Channel
from wmpdecl.formats import is_model_file, read_model
from wmpdecl.language import ParsedSpec, Program, parse_file, parse_query
from wmpdecl.language.constants import given_values
from wmpdecl.language.parser import syntax_tree
from wmpdecl.language.problems import Source, listing, nearest
from wmpdecl.model.query import Query
from wmpdecl.model.source import Import
from wmpdecl.support.errors import InputError


@dataclass(frozen=True)
class _Input:
    path: str
    spec: ParsedSpec | None  # None for a model file.


def programs(
    arguments: Namespace, out: Channel, outputs: Sequence[str | None] = (), *, needs_queries: bool = True
) -> Iterator[Program]:
    """Each spec that loads; the others are reported. With `needs_queries`, the chosen queries are awaited.

    `outputs` are the paths that the command will write. One that cannot be, or is an input, is refused at once.
    """
    paths = list(dict.fromkeys(arguments.specs))
    check_outputs(outputs, paths)
    const = _checked_flags(arguments, paths, needs_queries)
    for path in paths if needs_queries else ():
        out.awaiting(path, [None])
    inputs: Iterable[_Input] = _parsed(paths, out)
    if len(paths) > 1 and (const or arguments.query):
        inputs = list(inputs)
        if len(inputs) == len(paths):  # A name may be meant for a spec that could not be read.
            _check_fit(inputs, const, arguments.query)
    for each in inputs:
        program = None
        with out.attempt(each.path):
            check_outputs(outputs, [each.spec.imported_path] if each.spec and each.spec.imported_path else [])
            program = _program(each, arguments, const, out, needs_queries)
        if program is not None:
            yield program


def only_query(program: Program) -> Query:
    """For a command that works on one query."""
    if len(program.queries) == 1:
        return program.queries[0]
    names = listing([query.name for query in program.queries])
    advice = f"pick one of {names} with --query NAME" if names else "the spec has none; give one with --ask"
    raise InputError(f"this command takes one query: {advice}", program.name)


def check_outputs(outputs: Sequence[str | None], inputs: Sequence[str]) -> None:
    """Refuse, before the work, a path that cannot be written or must not be."""
    paths = [path for path in outputs if path is not None and path != "-"]
    for at, path in enumerate(paths):
        if obstacle := _obstacle(path):
            raise InputError(f"cannot write it: {obstacle}", path or "''")
        if any(_same_file(path, other) for other in inputs):
            raise InputError("this is an input of the command, so it is not overwritten", path)
        if any(_same_file(path, other) for other in paths[:at]):
            raise InputError("two outputs cannot go to one file", path)


def _obstacle(path: str) -> str | None:
    if os.path.isdir(path) or not os.path.basename(path):
        return "it is a folder" if path else "the name is empty"
    try:
        os.stat(path)
    except FileNotFoundError:
        pass
    except (OSError, ValueError) as error:
        return (getattr(error, "strerror", None) or str(error)).lower()
    else:
        if not os.access(path, os.W_OK):
            return "permission denied"
        if not os.path.isfile(path):
            return None
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.isdir(folder):
        return "its folder does not exist"
    try:
        TemporaryFile(dir=folder).close()
    except OSError as error:
        return f"no file can be made in its folder ({(error.strerror or str(error)).lower()})"
    return None


def _same_file(first: str, second: str) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.isfile(first) and os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def _checked_flags(arguments: Namespace, paths: Sequence[str], needs_queries: bool) -> dict[str, str]:
    """The constants. Building a model can take minutes, so whatever is wrong without it is said first."""
    const: dict[str, str] = {}
    for name, value in arguments.const:
        if const.setdefault(name, value) != value:
            raise InputError(f"--const gives {name} two values, {const[name]} and {value}")
    given_values(const)
    for text in arguments.ask:
        syntax_tree(Source("<query>", text), "lone_query")
    models = [path for path in paths if is_model_file(path)]
    if arguments.reward is not None and not models:
        raise InputError('--reward is for a model file; a spec says: import "FILE" reward "NAME";')
    if arguments.query and models == paths:
        raise InputError("a model file has no queries for --query to pick; give one with --ask", models[0])
    return const


def _parsed(paths: Sequence[str], out: Channel) -> Iterator[_Input]:
    for path in paths:
        found = None
        with out.attempt(path):
            found = _Input(path, None if is_model_file(path) else parse_file(path))
        if found is not None:
            yield found


def _check_fit(inputs: Sequence[_Input], const: Collection[str], queries: Collection[str]) -> None:
    specs = [each.spec for each in inputs if each.spec]
    if len(specs) == len(inputs):  # A model file takes every constant, and refuses those that it lacks.
        _check_known("constant", const, [name for spec in specs for name in spec.declared_constants])
    _check_known("query", queries, [name for spec in specs for name in spec.query_names])


def _check_known(kind: str, names: Collection[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            advice = nearest(name, known) or f"; they have {listing(list(dict.fromkeys(known))) or 'none'}"
            raise InputError(f"none of the specs has a {kind} {name}{advice}")


def _program(each: _Input, arguments: Namespace, const: dict[str, str], out: Channel, needed: bool) -> Program | None:
    """None where --query picks nothing of this one among several."""
    spec, chosen = each.spec, arguments.query
    if len(set(arguments.specs)) > 1:
        chosen = [name for name in chosen if spec and name in spec.query_names]
        const = {name: value for name, value in const.items() if not spec or name in spec.declared_constants}
    if arguments.query and not chosen and not arguments.ask:
        out.awaiting(each.path, [])
        return None
    if spec is not None:
        program = spec.program(const, read_model, chosen if chosen or arguments.ask else None)
    elif needed and not arguments.ask:
        raise InputError("a model file has no queries; give one, as in --ask 'maximize E[fwmp(10)]'", each.path)
    else:
        values = given_values(const)
        program = Program(each.path, read_model(Import(each.path, arguments.reward, tuple(values.items()))), (), values)
    for warning in program.model.warnings:
        out.warn(f"{(spec and spec.imported_path) or each.path}: warning: {warning}")
    program = _with_asked(program, arguments.ask)
    if needed:
        out.awaiting(each.path, [query.name for query in program.queries])
    return program


def _with_asked(program: Program, texts: Sequence[str]) -> Program:
    """Queries of one name are told apart as `query`, `query_2`, `query_3`."""
    queries = {query.name: query for query in program.queries}
    for text in texts:
        query = parse_query(text, program.model, program.constants)
        names = (query.name if number == 1 else f"{query.name}_{number}" for number in count(1))
        name = next(name for name in names if name not in queries)
        queries[name] = replace(query, name=name)
    return replace(program, queries=tuple(queries.values()))
