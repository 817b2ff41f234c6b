"""The figures hold the results' numbers, and say what they leave out."""

import io
import statistics

import matplotlib
import numpy
import pytest
from matplotlib import pyplot
from pagemata._errors import PagemataWarning, UsageError
from pagemata._results import RunResults, SweepResults

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SHORT = "gcc.pgt --limit 20000"
RUN = f"run {SHORT} -p lru -p arc -n 16,64"
COMPARE = f"compare {SHORT} python.pgt -p arc -p pff -n 16,64 -T 100 --baseline fifo"
GRID = "sweep grid.toml -o grid"
TROUBLED = "sweep troubled.toml -o troubled"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def lines(ax):
    """Give the points of each line that has an entry in the legend."""
    labelled = [line for line in ax.lines if not line.get_label().startswith("_")]
    return {line.get_label(): [tuple(point) for point in line.get_xydata()] for line in labelled}


def bars(ax):
    return {group.get_label(): list(group.datavalues) for group in ax.containers}


def texts(artists):
    return [artist.get_text() for artist in artists]


def cells(ax):
    values = ax.images[0].get_array().filled(numpy.nan)
    return {
        (column, row): values[row_index, column_index]
        for column_index, column in enumerate(texts(ax.get_xticklabels()))
        for row_index, row in enumerate(texts(ax.get_yticklabels()))
    }


def rendered(ax):
    """Give the figure as SVG, in which text that was not read as mathematics stays whole."""
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    return svg.getvalue()


def test_misses_are_drawn_against_bytes(command):
    runs = command.results(RUN)
    settings = matplotlib.rcParams.copy()
    ax = runs.plot()
    assert lines(ax) == {
        label: [(run.frames * 4096, run.miss_rate) for run in runs if run.label == label]
        for label in ("lru", "arc")
    }
    assert (ax.get_xscale(), ax.get_xlabel()) == ("log", "Memory (bytes)")
    assert matplotlib.rcParams == settings


def test_model_b_is_drawn_at_its_mean_memory_on_the_given_axes(command):
    runs = command.results("run -s abbcbadcaa -p ws -T 2,4")
    _, ax = pyplot.subplots()
    assert runs.plot(ax=ax) is ax
    assert lines(ax) == {"ws": [(run.mean_resident, run.miss_rate) for run in runs]}
    assert ax.get_xlabel() == "Mean resident memory (frames)"


def test_each_trace_has_its_own_lines(command):
    runs = command.results(f"run {SHORT} python.pgt -p lru -n 16,64")
    ax = runs.plot()
    assert [y for line in ax.lines for y in line.get_ydata()] == [run.miss_rate for run in runs]
    assert texts(ax.get_legend().texts) == ["lru", "gcc.pgt", "python.pgt"]
    assert [y for _, y in lines(runs.plot(trace="python"))["lru"]] == [
        run.miss_rate for run in runs[2:]
    ]


def test_a_curve_from_a_sample_says_that_it_is_an_estimate(command):
    curves = command.results(f"curve {SHORT} -p lru -p fifo --sample 50% -n 16,32")
    assert list(lines(curves.plot())) == ["lru (estimated)", "fifo (estimated)"]
    assert list(lines(curves.plot(kind="change"))) == ["fifo (estimated)"]
    assert "from a sample of 50%" in curves._repr_html_()


def test_a_curve_has_steps_only_if_it_has_every_change(command):
    curves = command.results(f"curve {SHORT} -p lru --all")
    ax = curves.plot()
    assert lines(ax) == {"lru": [(each.frames * 4096, each.miss_rate) for each in curves[0].points]}
    assert ax.lines[0].get_drawstyle() == "steps-post"
    assert command.results(f"curve {SHORT} -p lru").plot().lines[0].get_drawstyle() == "default"


def test_yardsticks_are_what_their_policies_give_when_run(command):
    drawn = lines(command.results(COMPARE).plot("misses", trace="gcc.pgt"))
    assert set(drawn) == {
        *("arc", "pff", "fifo (baseline)"),
        *("LRU", "working set", "optimum", "optimum (vmin)"),
    }
    names = {"lru": "LRU", "opt": "optimum", "fifo": "fifo (baseline)"}
    for run in command.results(f"run {SHORT} -p lru -p opt -p fifo -n 16,64"):
        assert (run.frames * 4096, run.miss_rate) in drawn[names[run.label]]


def test_a_comparison_with_a_baseline_draws_the_change_from_it(command):
    results = command.results(COMPARE)
    for baseline, ax in (("fifo", results.plot()), ("ws", results.plot(baseline="ws"))):
        assert ax.get_ylabel() == f"Change in misses from {baseline} (%)"
        for label in ("arc", "pff"):
            changes = [run.baselines[baseline].change for run in results if run.label == label]
            assert bars(ax)[label] == pytest.approx([100 * change for change in changes])
    assert texts(ax.get_xticklabels()) == ["n=16", "n=64", "T=100"] * 2
    assert texts(ax.get_xticklabels(minor=True)) == ["gcc.pgt", "python.pgt"]


def test_a_change_from_another_run_is_what_compare_gives(command):
    # Without frees, equal frames are equal mean memory.
    ax = command.results(f"{RUN} --ignore-frees").plot("change")
    compared = command.results(f"compare {SHORT} -p arc -n 16,64 --ignore-frees")
    assert list(lines(ax)) == ["arc"]
    assert [y for _, y in lines(ax)["arc"]] == pytest.approx(
        [100 * run.baselines["lru"].change for run in compared]
    )


def test_a_change_is_in_cost_if_runs_have_one(command):
    sweep = command.results("sweep cost.toml -o cost")
    ax = sweep.plot("change")
    assert ax.get_ylabel() == "Change in cost from lru (%)"
    expected = [100 * (run.cost / run.lru_cost - 1) for run in sweep if run.label == "arc"]
    assert bars(ax) == {"arc": pytest.approx(expected)}


def test_many_policies_get_a_row_each_and_no_legend_hides_data(command):
    policies = " ".join(f"-p rand:seed={seed}" for seed in range(1, 21))
    results = command.results(f"compare {SHORT} python.pgt {policies} -n 16,64")
    drawn = lines(results.plot("change"))
    assert len(drawn) == 20
    for label, points in drawn.items():
        changes = [100 * run.baselines["lru"].change for run in results if run.label == label]
        assert [x for x, _ in points] == pytest.approx(changes)

    ax = results.plot(trace="gcc")
    assert len({(line.get_marker(), line.get_color()) for line in ax.lines}) == len(ax.lines)
    ax.figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert ax.bbox.x1 <= legend.x0 < legend.x1 <= ax.figure.bbox.x1


def test_a_heat_map_has_the_mean_miss_ratio(command):
    sweep = command.results(GRID)
    ax = sweep.plot("heatmap")
    frame = sweep.to_pandas().query("policy == '2q'")
    means = frame.groupby("params").miss_rate.mean()
    drawn = {f"kin_percent={x},kout_percent={y}": value for (x, y), value in cells(ax).items()}
    assert drawn == pytest.approx((100 * means).to_dict())
    assert ax.get_title() == "2q\nMean of 4 runs: 2 traces, 2 sizes"


def test_a_heat_map_of_change_agrees_with_the_records(command):
    sweep = command.results(GRID)
    ax = sweep.plot(x="kout_percent", y="kin_percent", baseline="arc")
    mean_changes = {record.label: 100 * record.mean_change for record in sweep.records}
    assert cells(ax)["50", "25"] == pytest.approx(mean_changes["2q"])
    assert cells(ax)["100", "25"] == pytest.approx(mean_changes["2q:kout_percent=100"])
    assert ax.images[0].norm(0) == 0.5


def test_a_heat_map_over_frames_says_which_parameter_it_averages(command):
    sweep = command.results(GRID)
    ax = sweep.plot(x="kin_percent", y="frames", trace="gcc")
    runs = [run for run in sweep if run.params.get("kin_percent") == 10 and run.frames == 64]
    mean = statistics.mean(run.miss_rate for run in runs if run.trace == "gcc.pgt")
    assert cells(ax)["10", "64"] == pytest.approx(100 * mean)
    assert "2 values of kout_percent" in ax.get_title()


def test_a_default_that_follows_the_size_is_one_column(command):
    ax = command.results("sweep auto.toml -o auto").plot("heatmap")
    assert texts(ax.get_xticklabels()) == ["16", "auto"]
    assert not numpy.isnan(list(cells(ax).values())).any()


def test_a_cell_that_lacks_a_run_is_blank(command):
    document = command.json(GRID)
    next(row for row in document["results"] if row["label"] == "2q")["status"] = "missing"
    with pytest.warns(PagemataWarning) as caught:
        ax = SweepResults(document, "").plot("heatmap")
    assert [place for place, value in cells(ax).items() if numpy.isnan(value)] == [("25", "50")]
    assert "yet to run: 2q on gcc.pgt" in str(caught[0].message)
    assert "leaves blank" in str(caught[1].message)
    assert caught[0].filename == __file__


def test_unsound_runs_are_left_out_and_ignored_frees_are_named(command):
    with pytest.warns(PagemataWarning) as caught:
        ax = command.results(TROUBLED).plot()
    assert list(lines(ax)) == ["lru", "ws", "unfair (frees ignored)"]
    messages = " ".join(str(warning.message) for warning in caught)
    assert "not reproducible: unfair:habit=counter on gcc.pgt" in messages
    assert "that failed: lru on bad.pgt" in messages


@pytest.mark.parametrize("baseline", ["unfair", "unfair:habit=counter"])
def test_no_change_is_taken_from_a_run_that_had_other_frees_or_is_unsound(command, baseline):
    with pytest.warns(PagemataWarning, match="no sound run of unfair"):
        ax = command.results(TROUBLED).plot(baseline=baseline, trace="gcc", policy=["lru", "ws"])
    assert texts(ax.texts) == ["No results to draw"]


def test_a_baseline_that_is_not_reproducible_is_not_used(command):
    results = command.results(
        f"compare {SHORT} -p lru -n 16,64 --baseline ./unfair.c:habit=counter"
    )
    with pytest.warns(PagemataWarning, match="no sound run of unfair:habit=counter"):
        assert not lines(results.plot())


def test_a_baseline_with_no_misses_has_no_change(command):
    runs = command.results("run -s abcabcabc --warmup 3 -p lru -p mru -n 2,3")
    with pytest.warns(PagemataWarning, match="lru has no misses"):
        ax = runs.plot("change")
    assert bars(ax) == {"mru": [100 * (runs[2].misses - 6) / 6]}
    assert lines(runs.plot())["lru"] == [(2, 1), (3, 0)]


@pytest.mark.parametrize("kind", ["misses", "change"])
def test_names_are_not_read_as_markup(command, kind):
    document = command.json("run '_a$b$<i>.txt' -p lru -p fifo -n 3")
    document["results"][1]["label"] = r"_$\mine$"
    svg = rendered(RunResults(document, "").plot(kind))
    assert r"_$\mine$</text>" in svg
    assert ">_a$b$&lt;i&gt;.txt</text>" in svg


def test_groups_are_bars_that_sum_to_the_misses(command):
    results = command.results(f"explain {SHORT} -p arc --baseline lru -n 16")
    (run,) = results
    assert bars(results.plot(by="use")) == {
        "arc at n=16": [group.misses for group in run.groupings["use"]],
        "lru at n=16 (baseline)": [group.baseline_misses for group in run.groupings["use"]],
    }
    ax = results.plot(by="page")
    assert texts(ax.get_yticklabels())[-1] == "(the rest)"
    assert [sum(values) for values in bars(ax).values()] == [run.misses, run.baseline.misses]
    with pytest.raises(UsageError, match="no groups by 'colour'"):
        results.plot(by="colour")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "pie"}, "not 'pie'"),
        ({"kind": "misses", "baseline": "lru"}, "baseline= is for"),
        ({"kind": "change", "x": "kin_percent"}, "x= and y= are for"),
        ({"baseline": "clock"}, "can be arc, lru"),
        ({"baseline": int}, "takes a name"),
        ({"trace": "sort"}, "they have gcc.pgt, python.pgt"),
        ({"trace": []}, "trace= is empty"),
        ({"policy": 3}, "no policy 3"),
        ({"x": "kin"}, "2q has kin_percent, kout_percent, frames"),
        ({"x": "kin_percent", "y": "kin_percent"}, "both"),
        ({"x": "frames"}, "all vary"),
        ({"kind": "heatmap", "policy": "2q:kin_percent=10"}, "one setting"),
        ({"ax": [None]}, "one matplotlib Axes"),
    ],
)
def test_a_bad_argument_is_refused_before_a_figure_is_made(command, arguments, message):
    with pytest.raises(UsageError, match=message):
        command.results(GRID).plot(**arguments)
    assert not pyplot.get_fignums()


def test_two_traces_of_one_name_are_not_drawn_as_one(command):
    document = command.json(f"run {SHORT} python.pgt -p lru -n 16,64")
    for run in document["results"]:
        run["trace"] = "array"
    with pytest.raises(UsageError, match="both named 'array'"):
        RunResults(document, "").plot()
