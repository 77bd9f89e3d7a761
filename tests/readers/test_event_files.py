"""Files of event times and of dwells, against `from_events` on numbers that are parsed by hand."""

import io
import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml
from saved_files import cells
from scipy.io import savemat

from hqmm import HMM, from_events, read_sequences
from hqmm.cli import main
from hqmm.records import as_records
from hqmm.study.stages.data import read_source
from hqmm.study.stages.datasets import Dataset

CASES = Path(__file__).parent / "cases"
TIMES, CHANNELS = [[3, 8, 20, 21, 40], [5, 6, 19, 50]], [[0, 1, 1, 0, 0], [1, 1, 0, 1]]
EVENTS = [(k, t, y) for k in (0, 1) for t, y in zip(TIMES[k], CHANNELS[k], strict=True)]
MODEL = HMM([[0.9, 0.2], [0.1, 0.8]], [[0.9, 0.6], [0.07, 0.1], [0.03, 0.3]], [0.5, 0.5])


def same(data, expected):
    found = as_records(data)
    names = ("symbols", "waits", "offsets")
    are_equal = all(np.array_equal(getattr(found, n), getattr(expected, n)) for n in names)
    return are_equal and found.timing == expected.timing


def saved(save, **arrays):
    save(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def test_table_of_photons(case):
    with pytest.raises(ValueError, match=r"uneven.* --tick 1\b"):
        case("photon_long.csv")
    _, times, labels = np.loadtxt(CASES / "photon_long.csv", int, delimiter=",", skiprows=1).T
    with pytest.raises(ValueError, match="3 records need their duration"):
        case("photon_long.csv", tick=1)
    data = case("photon_long.csv", tick=1, duration="last")
    expected = from_events(times.reshape(3, 12), labels.reshape(3, 12), tick=1, duration="last")
    assert same(data, expected)
    assert data.describe().startswith("3 records of 12 events")


@pytest.mark.parametrize("options", [{}, {"header": False}])
def test_rows_of_photons(case, options):
    with pytest.raises(ValueError, match=r"times of events.* --tick 1\b"):
        case("photon_rows.txt", **options)
    rows = np.loadtxt(CASES / "photon_rows.txt", int)
    # The bursts follow each other on one clock, so none of them begins at time 0.
    expected = from_events(rows[::2], rows[1::2], tick=1, start=rows[::2, 0], duration="last")
    with pytest.raises(ValueError, match="need their start"):
        case("photon_rows.txt", tick=1, duration="last", **options)
    assert same(
        case("photon_rows.txt", tick=1, start="first", duration="last", **options), expected
    )


def test_dwells(case):
    with pytest.raises(ValueError, match="--duration-column duration"):
        case("dwells.csv")
    states, counts = np.loadtxt(CASES / "dwells.csv", int, delimiter=",", skiprows=1).T
    model = HMM([[0.9, 0.2], [0.1, 0.8]], [[0.9, 0.3], [0.1, 0.7]], [0.5, 0.5])
    found = model.log_likelihood(case("dwells.csv", duration_column="duration"))
    assert found == pytest.approx(model.log_likelihood(np.repeat(states, counts)))


def test_dwells_in_seconds_are_not_written_out(read):
    content = "Level;Dwell (s)\non;0,25\noff;3600\non;0,5\n"
    with pytest.raises(ValueError, match=r"--tick 0\.01"):
        read(content, duration_column=2)
    data = read(content, duration_column=2, tick=1e-9)
    assert (data.waits[0] + 1).tolist() == [25 * 10**7, 36 * 10**11, 5 * 10**8]


@pytest.mark.parametrize("spans", ["0,13 13,25 25,261", "1,13 14,25 26,261"])
def test_dwells_with_a_start_and_an_end(read, spans):
    content = "Start,End,State\n{},a\n{},b\n{},a\n".format(*spans.split())
    with pytest.raises(ValueError, match="--duration-column Start,End"):
        read(content)
    assert (read(content, duration_column="Start,End").waits[0] + 1).tolist() == [13, 12, 236]
    with pytest.raises(ValueError, match=r"line 5.* does not start as the last ends"):
        read(content + "300,310,b\n", duration_column="Start,End")


def table(header, row, events=EVENTS):
    return header + "".join(row.format(*event) + "\n" for event in events)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (table("Run of 2 May\nBURST,Time (ns),Channel\n", "{},{},{}"), {}),
        (table("ch\tarrival_time\ttrial\n", "{2}\t{1}\tt{0}"), {}),
        (table("id;timestamp;detector\n", "{};{},0;{}", sorted(EVENTS, key=lambda e: e[2])), {}),
        (table("", "{} {} {}"), {"id_column": 1, "time_column": 2, "symbol_column": 3}),
        ("3 8 20 21 40\n0 1 1 0 0\n\n5 6 19 50\n1 1 0 1\n", {}),
        (json.dumps({"times": TIMES, "channels": CHANNELS}), {"variable": "times,channels"}),
        (
            saved(np.savez, t=np.hstack(TIMES), ch=np.hstack(CHANNELS), lengths=[5, 4]),
            {"variable": "t,ch"},
        ),
        (saved(savemat, mdict={"t": cells(TIMES), "ch": cells(CHANNELS)}), {"variable": "t,ch"}),
    ],
    ids=["title", "other names", "by channel", "unnamed", "pairs", "JSON", "npz", "mat"],
)
def test_every_layout_gives_the_same_events(read, content, options):
    for timing in ({"tick": 1, "duration": 60}, {"tick": 0.5, "between": "gap"}):
        data = read(content, **options, **timing)
        assert same(data, from_events(TIMES, CHANNELS, **timing))
        assert same(read(content, **data.plan.given()), as_records(data))


@pytest.mark.parametrize(
    ("content", "times"),
    [
        ("3 8 20 21 40\n5 6 19 50\n", TIMES),
        ("time\n3\n8\n20\n21\n40\n", TIMES[:1]),
        (saved(np.save, arr=np.array(TIMES[0], np.uint64)), TIMES[:1]),
    ],
    ids=["rows", "column", "npy"],
)
def test_times_of_one_channel(read, content, times):
    assert same(read(content, tick=1, duration=60), from_events(times, tick=1, duration=60))


def test_times_since_1970_stay_exact(read):
    content = "time\n" + "".join(f"{1_700_000_000_000_000_001 + t}\n" for t in TIMES[0])
    assert read(content, tick=1, start="first").waits[0].tolist() == [0, 4, 11, 0, 18]


def test_events_in_one_tick_are_reported(read):
    assert "1 of 3 events found their tick taken" in read("t\n1\n12\n13\n", tick=10).describe()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("time\n5\n9\n2\n", {}, "line 4: the time 2 is out of order.* --id-column"),
        ("time\n5\n9\n", {"duration": 7}, "outside its span"),
        ("time,ch\n5,0\n,1\n9,1\n", {}, "line 3, column 1: the time is missing"),
        ("time,ch\n5,0\nx,1\n9,1\n", {}, "line 3, column 1: 'x' is no number"),
        ("time,ch\n5,0\n7,\n9,1\n", {}, "line 3, column 2: the label is missing"),
        ("time,atom\n5,0\n9,1\n", {}, "--symbol-column atom .* --id-column atom"),
        ("time,ch,count\n5,0,2\n9,1,1\n", {}, "column count could change"),
        ("1 0\n4 1\n9 0\n12 0\n", {}, "--time-column 1 --symbol-column 2"),
        ("1 4 9\n0 1\n", {"layout": "pairs"}, "line 2: the channels and times differ"),
        ("time\n5\n9\n", {"gaps": "keep"}, "does not apply to events"),
        ("0 1 1 0\n", {"tick": None, "between": "gap"}, "give --tick too"),
        ("time\n5\n9\n", {"tick": 0}, "tick must be a number above 0"),
    ],
)
def test_bad_events_get_a_clear_error(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **{"tick": 1} | options)


def photon_hdf5(*spots):
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file["acquisition_duration"] = 60 * 12.5e-9
        for spot in spots:
            file[f"{spot}/timestamps"] = TIMES[0]
            file[f"{spot}/detectors"] = np.array(CHANNELS[0], np.uint8)
            file[f"{spot}/timestamps_specs/timestamps_unit"] = 12.5e-9
    return stream.getvalue()


def test_photon_hdf5(read):
    expected = from_events(np.array(TIMES[0]) * 12.5e-9, CHANNELS[0], tick=12.5e-9, duration=7.5e-7)
    data = read(content := photon_hdf5("photon_data"), "run.h5")
    assert same(data, expected) and same(read(content, **data.plan.given()), expected)
    assert read(content, between="gap", tick=25e-9).waits[0].tolist() == [0, 1, 5, 0, 8]
    assert read(content, variable="photon_data.detectors").sequences[0].tolist() == CHANNELS[0]
    with pytest.raises(ValueError, match="--variable: photon_data0, photon_data1"):
        read(photon_hdf5("photon_data0", "photon_data1"))


def test_a_model_brings_its_tick_and_channels(tmp_path, capsys):
    MODEL.with_tick(0.5, "none").save(model := tmp_path / "model.npz")
    (path := tmp_path / "one_channel.csv").write_text("time,channel\n1.5,1\n4,1\n")
    assert main(["score", str(model), str(path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["log_likelihood"]
    assert found == pytest.approx(MODEL.log_likelihood([0, 0, 0, 2, 0, 0, 0, 0, 2])[0])
    assert main(["score", str(model), str(path), "--tick", "1"]) != 0
    assert "made for --tick 0.5" in capsys.readouterr().err


def test_a_study_reads_its_test_source_like_its_source(tmp_path):
    options = yaml.safe_load("{tick: 1e-1, between: gap}")  # whose tick YAML takes for text
    sources = {"source": {"path": CASES / "photon_long.csv", "options": options}}
    sources["test_source"] = {"path": CASES / "photon_rows.txt", "options": {}}
    split = {"burn_in": 0, "validation": 0, "test": 0, "blocks": 2, "seed": 0}
    read_source(path := tmp_path / "data.npz", sources, **split)
    tested = Dataset.load(path).splits["test"]
    assert (tested.timing, len(tested.symbols)) == ((0.1, "gap"), 24)


def test_published_photons(shared_data):
    path = shared_data / "photons" / "sample_data_2det.txt"
    rows = [np.array(line.split(), int) for line in path.read_text().splitlines()]
    expected = from_events(rows[::2], rows[1::2], tick=1, between="gap")
    assert same(read_sequences(path, tick=1, between="gap"), expected)
