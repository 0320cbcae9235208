"""`wmpdecl draw`."""

from argparse import Namespace

from wmpdecl.cli.channel import Channel
from wmpdecl.cli.exploring_flags import DRAW_FORMATS, picture_format
from wmpdecl.cli.loading import only_query, programs
from wmpdecl.cli.results import judge
from wmpdecl.language import Program, parse_query
from wmpdecl.model.query import Objective
from wmpdecl.solving.session import Session
from wmpdecl.solving.solved import Solved
from wmpdecl.support.errors import InputError
from wmpdecl.views.dot import dot_text
from wmpdecl.views.framing import DEFAULT_NODES, frame
from wmpdecl.views.graphviz import find_dot, render
from wmpdecl.views.scene import Scene, model_scene, query_scene


def run(arguments: Namespace, out: Channel) -> None:
    given = arguments.format or ("dot" if arguments.output == "-" else None)
    form = picture_format(arguments.output, given, DRAW_FORMATS)
    if form != "dot":
        find_dot()
    for program in programs(arguments, out, [arguments.output], needs_queries=False):
        around = None if arguments.around is None else _state(program, arguments.around)
        scene = _scene(program, arguments, out)
        dot = dot_text(scene, frame(scene, arguments.nodes or DEFAULT_NODES, arguments.quotient, around))
        out.save(arguments.output, dot if form == "dot" else render(dot, form))


def _scene(program: Program, arguments: Namespace, out: Channel) -> Scene:
    session = Session(program.model)
    if not (arguments.query or arguments.ask):
        objective = program.queries[0].objective if program.queries else Objective(None)
        return model_scene(session, objective, arguments.backend)
    query = only_query(program)
    outcome = session.answer(query, arguments.backend)
    judge(program, query, outcome.answer, out)
    return query_scene(Solved(session, query, outcome, arguments.epsilon, program.constants), arguments.backend)


def _state(program: Program, text: str) -> int:
    """By its name, or as `from` would pick it."""
    state = program.model.find_state(text)
    if state is not None:
        return state
    try:
        return parse_query(f"maximize E[bwmp] from {text}", program.model, program.constants).start
    except InputError as error:
        raise InputError(f"--around {text}: {error.cause}") from None
