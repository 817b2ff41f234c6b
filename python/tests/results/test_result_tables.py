"""Results as DataFrames, and as tables in a notebook."""

import io
import re
from html.parser import HTMLParser

import pandas
from pagemata._results import RunResults

FAILED = "run -s abbcbadcaa -p ./faulty.c:fault=error,at=5 -n 2"


def as_in_csv(value):
    """Write a cell as `--csv` does, which guards a spreadsheet from formulas and line ends."""
    if pandas.isna(value):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        text = value.replace("\n", r"\n")
        return f"'{text}" if re.match(r"\s*[=+@-].", text) else text
    return str(value)


def test_a_data_frame_has_the_cells_of_the_csv(command, line):
    frame = command.results(line).to_pandas()
    if line.startswith("graph"):
        # The command has no --csv.
        assert frame.to_dict("records") == command.json(line)["results"][0]["edges"]
        return
    csv = command.output(f"{line} --csv")
    expected = pandas.read_csv(io.StringIO(csv), dtype=str, keep_default_na=False)
    assert list(frame.columns) == list(expected.columns)
    for name, column in frame.items():
        if column.dtype == "float64":
            floats = [text and str(float(text)) for text in expected[name]]
            assert list(map(as_in_csv, column.tolist())) == floats, name
        else:
            assert list(map(as_in_csv, column.tolist())) == list(expected[name]), name
        if any(re.fullmatch(r"\d+", text) for text in expected[name]):
            assert column.dtype != "float64", name


def test_integers_with_gaps_stay_exact(command):
    document = command.json("run -s abbcbadcaa -p lru -p ws -n 2 -T 9007199254740993")
    document["results"][0]["references"] = 2**64 - 1
    frame = RunResults(document, "").to_pandas()
    assert frame.window.tolist() == [pandas.NA, 2**53 + 1]
    assert frame.references.tolist() == [2**64 - 1, 10]
    dtypes = frame.dtypes[["window", "references", "misses", "miss_rate"]]
    assert list(map(str, dtypes)) == ["Int64", "uint64", "int64", "float64"]


def test_empty_columns_have_the_dtype_of_their_field(command):
    dtypes = command.results(FAILED).to_pandas().dtypes[["misses", "q0", "window", "miss_rate"]]
    assert list(map(str, dtypes)) == ["Int64", "Int64", "Int64", "float64"]


def test_text_is_not_guarded_as_for_a_spreadsheet(command):
    frame = command.results("steps names.txt --format pages -p lru -p ptr -n 2 -T 3").to_pandas()
    assert "=1+1" in frame.page.tolist()


def test_one_trace_has_its_own_row_and_table(command):
    infos = command.results("info gcc.pgt loose.csv --lenient")
    assert infos[0].to_pandas().distinct_pages.tolist() == [4465]
    assert ["distinct_pages", "4,465"] in Page(infos[0]).rows


class Page(HTMLParser):
    """What a browser would find in a result's HTML."""

    def __init__(self, result):
        super().__init__()
        self.tags = set()
        self.rows = []
        self.text = ""
        self._open = []
        self.feed(result._repr_html_())
        assert not self._open

    def handle_starttag(self, tag, _attributes):
        self.tags.add(tag)
        self._open.append(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        self.text += data
        if "tr" in self._open:
            self.rows[-1][-1] += data


def test_every_document_has_a_table_with_its_errors(command, line):
    results = command.results(line)
    page = Page(results)
    assert len(page.rows) > 1
    for result in results:
        error = getattr(result, "error", None) or ""
        assert error in page.text


def test_a_table_shows_the_figures(command):
    heading, row = Page(command.results("run -s abbcbadcaa -p lru -n 2")).rows
    cells = dict(zip(heading, row, strict=True))
    assert (cells["policy"], cells["misses"], cells["miss rate"]) == ("lru", "7", "70.000%")


def test_users_text_stays_text(command):
    hostile = "<script>alert('$x$')</script>&amp;"
    document = command.json(FAILED)
    error = f"Traceback:\n  {hostile}\nValueError"
    document["results"][0].update(trace=hostile, label=f"{hostile}\u202e", error=error)
    document["results"][0]["warnings"] = [hostile]
    page = Page(RunResults(document, ""))
    assert "script" not in page.tags
    assert hostile + r"\u202e" in page.rows[1]
    assert page.rows[2] == [error]
    assert (
        "<b>x</b>"
        in Page(command.results("steps names.txt --format pages -p lru -p ptr -n 2 -T 3")).rows[1]
    )


def test_a_long_table_says_what_it_leaves_out(command):
    page = Page(
        command.results("run -s abbcbadcaa -p lru -p ./faulty.c:fault=error,at=5 -n 1..100")
    )
    assert len(page.rows) == 1 + 60
    assert "140 more rows are left out, of 200." in page.text
    assert "100 of 200 results failed." in page.text


def test_a_run_that_is_not_reproducible_says_so(command):
    page = Page(command.results("sweep troubled.toml -o troubled"))
    marked = {row[1] for row in page.rows if "not reproducible" in row}
    assert marked == {"unfair:habit=counter"}
