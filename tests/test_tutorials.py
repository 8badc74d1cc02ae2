"""A reader who follows the README or a tutorial sees what the page shows."""

import pytest
import yaml

from pages import Commands, File, agrees, follow, steps
from support import EXAMPLES, ROOT

README = ROOT / "README.md"
TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))
TABLE = """By solver
solver  mean  seconds
─────────────────────
mine    12.5    0.081

3 iterations in 0.5 s
"""


@pytest.mark.parametrize("page", [README, *TUTORIALS], ids=lambda page: page.stem)
def test_each_command_of_a_page_prints_what_the_page_shows(page, tmp_path):
    checked = 0
    for commands, process in follow(page.read_text(), tmp_path):
        assert process.returncode == 0, f"{commands.script}\n{process.stderr}"
        assert agrees(commands.shown, process.stdout), f"{commands.script}\n{process.stdout}"
        checked += bool(commands.shown)
    assert checked


def test_the_demo_is_the_readmes_example_and_gives_all_solvers_the_same_time_on_one_core():
    demo = yaml.safe_load((EXAMPLES / "quickstart.yaml").read_text())
    assert demo == yaml.safe_load(steps(README.read_text())[0].text) | {"name": "quickstart"}
    assert list(demo["budget"]) == ["seconds"]
    for entry in demo["solvers"]:
        assert isinstance(entry, str) or not {"budget", "cores", "islands"} & set(entry)


def test_a_page_is_read_as_files_commands_and_outputs():
    page = "Save this\nas `a.txt`:\n\n```text\nA\n```\n\n```sh\ncat a.txt\n```\n\n```text\nA\n```\n"
    assert steps(page) == [File("a.txt", "A\n"), Commands("cat a.txt\n", "A\n")]


def test_a_block_that_would_go_untested_is_an_error():
    with pytest.raises(AssertionError, match="neither a file"):
        steps("Save this as `a.py`.\n\nThen try:\n\n```python\nprint(1)\n```\n")


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (TABLE.replace("0.081", "7.2").replace("0.5 s", "11.25 s"), True),
        ("...\n... iterations in 2 s\n", True),
        (TABLE.replace("mine    12.5    0.081", "..."), True),
        (TABLE.replace("12.5", "12.6"), False),
        (TABLE.replace("3 iterations", "4 iterations"), False),
        (TABLE.replace("By solver\n", ""), False),
        ("By ...\n", False),
        ("", False),
    ],
)
def test_only_times_and_dots_may_differ_from_the_output(shown, expected):
    assert agrees(shown, TABLE) == expected
