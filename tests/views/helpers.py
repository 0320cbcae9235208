import shutil
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest

from wmpdecl import Mdp

SPECS = Path(__file__).parents[2] / "specs"
HOSTILE = ['a"b', "c\\N\\", "<script>x</script>", "$x$ $\\oops{$", "two\nlines", "&lt; &amp;", '"]; n9 [', "_a\x00"]
SHOWN = [name.replace("\n", "\\n").replace("\x00", "\\x00") for name in HOSTILE]

needs_graphviz = pytest.mark.skipif(shutil.which("dot") is None, reason="needs Graphviz")
needs_matplotlib = pytest.mark.skipif(find_spec("matplotlib") is None, reason="needs the extra [plot]")


def hostile_ring():
    return Mdp.from_dict({name: {name: [(1, HOSTILE[at - 1], at)]} for at, name in enumerate(HOSTILE)})


def svg_texts(svg):
    root = ElementTree.fromstring(svg)
    assert not [element for element in root.iter() if element.tag.endswith("script")]
    return [element.text.strip() for element in root.iter("{http://www.w3.org/2000/svg}text") if element.text]
