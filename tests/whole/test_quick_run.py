"""The table of slow tests in conftest.py stays true as tests are renamed and moved."""

from tests.conftest import SLOW
from tests.support import ROOT

TEST_FILES = sorted(ROOT.glob("tests/**/test_*.py"))
NAMED_SLOW = [name for names in SLOW.values() for name in names]


def exists(name):
    file_name, _, test = name.partition("::")
    sources = [file.read_text(encoding="utf-8") for file in TEST_FILES if file.name == file_name]
    return any(not test or f"def {test}(" in source for source in sources)


def test_each_name_in_the_table_exists():
    assert [name for name in NAMED_SLOW if not exists(name)] == []


def layer(file):
    return file.relative_to(ROOT / "tests").parts[0]


def test_each_layer_keeps_a_file_in_the_quick_run():
    with_quick_tests = {layer(file) for file in TEST_FILES if file.name not in NAMED_SLOW}
    assert with_quick_tests == set(map(layer, TEST_FILES))
