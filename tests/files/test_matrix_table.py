import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from whalelib import ReadOptions
from whalelib.data.matrix_table import read_matrix
from whalelib.data.year_table import read_calving, read_catches

ENTRIES = [[0, 1.125], [0.5, 0.9]]
NAMES = ("calf", "adult")
BARE, LABELLED = "0,1.125\n0.5,0.9\n", "calf,0,1.125\nadult,0.5,0.9\n"


def read(path, **options):
    matrix, _ = read_matrix(path, ReadOptions(**options))
    return matrix.entries.tolist(), matrix.stages


@pytest.mark.parametrize(
    ("text", "stages"),
    [
        (BARE, None),
        ("0;1,125\n0,5;0,9\n", None),
        ("  0    1.125\n  .5   .9\n", None),
        ("A title\n\n" + BARE + "\nSource: Smith, 1993\n", None),
        ("1,2\n" + BARE, None),
        ('"","V1","V2"\n"1",0,1.125\n"2",0.5,0.9\n', None),
        ('"V1","V2"\n' + BARE, None),
        (",0,1\n0,0,1.125\n1,0.5,0.9\n", None),
        ("     [,1]  [,2]\n[1,]  0.0 1.125\n[2,]  0.5 0.900\n", None),
        ("calf,adult\n" + BARE, NAMES),
        (LABELLED, NAMES),
        ("Whales,1993,\n,calf,adult\n" + LABELLED + ",,\nSmith and Jones,1993,\n", NAMES),
        ("A title\nto/from,calf,adult\n" + LABELLED + "Total,0.5,2.025\n", NAMES),
        ('"","calf","adult"\n"1",0,1.125\n"2",0.5,0.9\n', NAMES),
        ('"calf" "adult"\n"calf" 0 1.125\n"adult" 0.5 0.9\n', NAMES),
        (",,calf,adult\n,calf,0,1.125\n,adult,0.5,0.9\n", NAMES),
        ("adult,calf,stage\n1.125,0,calf\n0.9,0.5,adult\n", NAMES),
        (",calf,adult,start,remark\ncalf,0,1.125,40,rough\nadult,0.5,0.9,60,\n", NAMES),
        (",calf,adult\n,-,-\n" + LABELLED, NAMES),
        ("age,2,5\n2,0,1.125\n5,0.5,0.9\n", ("2", "5")),
        ("#1,0,1.125\n*2,0.5,0.9\n", ("#1", "*2")),
    ],
)
def test_layouts(write, text, stages):
    assert read(write(text)) == (ENTRIES, stages)


def test_a_workbook(tmp_path):
    pd.DataFrame(ENTRIES, NAMES, NAMES).to_excel(tmp_path / "m.xlsx", startrow=2, startcol=1)
    assert read(tmp_path / "m.xlsx") == (ENTRIES, NAMES)


def test_code_pages(write):
    path = write(LABELLED.replace("calf", "mládě"), encoding="cp1250")
    assert "--encoding" in read_matrix(path, ReadOptions())[1][0]
    assert read(path, encoding="cp1250")[1] == ("mládě", "adult")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,NA\n0.5,0.9\n", "row 1, column 2.*missing"),
        ("NA,1\nNA,0.9\n", "row 1, column 1.*missing"),
        ("calf,0,1\nadult,NA,NA\n", "row 2, column 1.*calf to adult.*missing"),
        ("0,1\n0.5,\n", "row 2, column 2.*missing"),
        ("0,1\n0.5,O.9\n", "row 2, column 2.*not a number"),
        ("0,1\n-0.5,0.9\n", "row 2, column 1.*negative"),
        ("0,1,2\n0.5,0.9,0\n", "square"),
        ("0;1,125\n1;0\n", "ambiguous.*--decimal"),
        ("a,0,1\na,0.5,0.9\n", "name of its own"),
        (",adult,elder\n" + LABELLED, "same order"),
        pytest.param(("0," * 400 + "\n") * 400, "limit is 300", id="too large"),
    ],
)
def test_faults_are_named(write, text, message):
    with pytest.raises(ValueError, match=message):
        read(write(text))


WORDS = [
    "",
    "0",
    "1",
    "2",
    "0.5",
    "1,5",
    "2,280",
    "NA",
    "year",
    "catch",
    "Total",
    "a",
    '"',
    "1930",
    "1931",
]


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.lists(st.sampled_from(WORDS), max_size=4), max_size=5),
    st.sampled_from(",;\t"),
    st.booleans(),
)
def test_any_jumble_is_read_or_refused_without_a_crash(write, rows, delimiter, headed):
    rows = [["year", "catch"]] * headed + rows
    path = write("\n".join(map(delimiter.join, rows)))
    with contextlib.suppress(ValueError):
        entries = np.array(read(path)[0])
        assert entries.shape == (len(entries),) * 2 and (entries >= 0).all()
    with contextlib.suppress(ValueError):
        assert (read_catches(path, ReadOptions())[0] >= 0).all()
    with pytest.raises(ValueError, match="input.csv"):
        read_calving(path, ReadOptions())
