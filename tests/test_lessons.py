import json

import pytest

from docs.lessons import LESSONS, NOTEBOOKS, notebook, run
from tests.helpers import run_python

each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)


def test_the_notebooks_are_made_from_the_pages():
    saved = {path.stem: path.read_text(encoding="utf-8") for path in NOTEBOOKS.glob("*.ipynb")}
    assert len(saved) == 8
    assert saved == {lesson.stem: notebook(lesson) for lesson in LESSONS}, "run `make pictures ONLY=lessons`"


@each_lesson
def test_a_notebook_has_the_equations_and_a_cell_for_each_exercise(lesson):
    cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(notebook(lesson))["cells"]]
    assert cells[0][0] == "markdown"
    assert "$$" in cells[0][1]
    blanks = [index for index, cell in enumerate(cells) if cell == ("code", "# Your answer")]
    assert len(blanks) in (2, 3)
    for number, index in enumerate(blanks, start=1):
        (_, question), _, (kind, answer) = cells[index - 1 : index + 2]
        assert f"**{number}.**" in question
        assert kind == "markdown"
        assert answer.startswith("<details")
        assert answer.count("</details>") == 1


@each_lesson
@pytest.mark.slow
def test_a_lesson_prints_and_draws_what_its_page_shows(lesson):
    for step, printed, figure in run(lesson):
        assert step["text"] in (None, printed)
        assert bool(figure) == bool(step["picture"])


@each_lesson
@pytest.mark.slow
def test_a_lesson_runs_as_a_notebook(lesson, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    execute = "import sys, nbclient, nbformat; print(nbformat.writes(nbclient.execute(nbformat.read(sys.argv[1], 4))))"
    cells = json.loads(run_python("-c", execute, NOTEBOOKS / f"{lesson.stem}.ipynb").stdout)["cells"]
    shown = [output for cell in cells for output in cell.get("outputs", []) if "image/png" in output.get("data", {})]
    assert len(shown) == lesson.read_text(encoding="utf-8").partition("## Exercise")[0].count("![")
