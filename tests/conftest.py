import importlib.util

import pytest
from hypothesis import settings

from benchmarks.reference import DATA
from tests.simulate import chains

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("needs the public data sets; set GLPLUGIN_DATA")
    return DATA


@pytest.fixture(scope="session")
def judge(data):
    """The independent certificates that come with the data."""
    path = data.parent / "judge.py"
    if not path.exists():
        pytest.skip("needs judge.py beside the data")
    spec = importlib.util.spec_from_file_location("judge", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def adata():
    return chains()
