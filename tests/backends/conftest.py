import pytest

from wmpdecl.backends.glop_engine import GlopEngine
from wmpdecl.backends.z3_engine import Z3Engine


@pytest.fixture(scope="session", params=[GlopEngine, Z3Engine], ids=["glop", "z3"])
def engine(request):
    return request.param()
