"""Runs the Python in the README, the manual and the notebook."""

import doctest
import re
import shutil

import matplotlib
import nbformat
import pagemata as pm
import pytest
from nbclient import NotebookClient
from pagemata import _options

BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.filterwarnings("ignore::pagemata.PagemataWarning")
@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_on_a_page_give_what_it_shows(page, folder, repository):
    matplotlib.use("agg")
    blocks = BLOCK.findall((repository / page).read_text())
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    names = {"__name__": "__main__"}
    for language, code in blocks:
        if language == "python":
            exec(code, names)
            continue
        examples = doctest.DocTestParser().get_doctest(code, {}, page, page, 0)
        examples.globs = names
        runner.run(examples, clear_globs=False)
    assert runner.tries > 0
    assert runner.failures == 0


def test_the_notebook_runs_and_draws_its_figures(folder, repository):
    examples = folder / "docs/examples"
    examples.mkdir(parents=True)
    path = shutil.copy(repository / "docs/examples/idea_to_figure.ipynb", examples)
    notebook = nbformat.read(path, as_version=4)

    def shown(kind):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        return [output.data[kind] for output in outputs if kind in output.get("data", {})]

    stored_tables = shown("text/html")
    NotebookClient(notebook, resources={"metadata": {"path": examples}}).execute()
    assert len(shown("image/png")) == 3
    assert shown("text/html") == stored_tables


def test_the_manual_names_every_function_and_error(repository):
    manual = (repository / "docs/python.md").read_text()
    errors = [name for name in pm.__all__ if name.endswith(("Error", "Failure", "Warning"))]
    functions = [name for name in pm.__all__ if name.islower()]
    assert [name for name in functions + errors if not re.search(rf"[`.]{name}\b", manual)] == []


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("run", _options.RunOptions),
        ("steps", _options.StepsOptions),
        ("compare", _options.CompareOptions),
        ("curve", _options.CurveOptions),
        ("explain", _options.ExplainOptions),
        ("verify", _options.ExperimentOptions),
        ("check", _options.CheckOptions),
        ("diff", _options.DiffOptions),
        ("graph", _options.GraphOptions),
        ("policies", _options.PluginOptions),
        ("info", _options.TraceOptions),
        ("convert", _options.ConvertOptions),
        ("generate", _options.GenerateOptions),
        ("record", _options.RecordOptions),
        ("sweep", _options.SweepOptions),
    ],
)
def test_each_flag_of_a_command_is_a_keyword(command, options, shell):
    help_text = shell(f"pagemata {command} --help").stdout
    flags = re.findall(r"^ {2,6}(?:-\w, )?--([a-z-]+)", help_text, re.M)
    keywords = {flag.replace("-", "_") for flag in flags}
    for_the_command = {"help", "verbose", "json", "csv", "detach"}
    arguments = {"output", "trace", "dry_run"}
    assert keywords - for_the_command - arguments <= set(options.__annotations__)
    assert len(keywords) > 4
