"""Tables and records as other programs export them."""

import csv
import io
import warnings
from itertools import pairwise

import numpy as np
import openpyxl
import pandas as pd
import pytest

import contab_sm as cs
from tests.catalogue import noted
from tests.counts.cases import GAMMA_OF_B, B, records

pytestmark = pytest.mark.filterwarnings("error::contab_sm._checks.ContingencyWarning")

from_file = cs.ContingencyTable.from_file


def workbook(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([cell if cell != "" else None for cell in row])
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


@pytest.fixture(params=[",", "\t", "xlsx"])
def saved(request, tmp_path):
    """A function that saves comma-separated text in one format."""

    def saved(text, merged=()):
        rows = list(csv.reader(io.StringIO(text)))
        if request.param == "xlsx":
            return workbook(tmp_path / "book.xlsx", rows, merged)
        with open(tmp_path / "text", "w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=request.param).writerows(rows)
        return tmp_path / "text"

    return saved


def assert_is_b(table, rows="ab", columns="xyz"):
    assert table.table.tolist() == B
    assert list(table.counts.index) == list(rows)
    assert list(table.counts.columns) == list(columns)


QUALTRICS = (
    'u,v\nWhich group?,"Which, of these?"\n'
    '"{""ImportId"":""QID1""}","{""ImportId"":""QID2""}"\n'
) + records().to_csv(header=False, index=False)


def test_qualtrics(saved):
    table = from_file(saved(QUALTRICS), rows="u", columns="v")
    assert_is_b(table)
    assert noted(table, "Qualtrics")


def test_qualtrics_through_a_frame():
    with pytest.warns(cs.ContingencyWarning, match="Qualtrics"):
        pd.read_csv(io.StringIO(QUALTRICS)).contab.table("u", "v")


def test_equal_neighbours_merged_in_both_columns(tmp_path):
    rows = [["u", "v"], *records().values.tolist()]
    ends = np.cumsum([1, *np.ravel(B)])
    merged = ["A2:A21", "A22:A41"]
    merged += [f"B{start + 1}:B{end}" for start, end in pairwise(ends)]
    assert_is_b(
        from_file(workbook(tmp_path / "b.xlsx", rows, merged), rows="u", columns="v")
    )


def test_a_tall_record_is_one_record(tmp_path):
    rows = [["u", "v"], ["a", "x"], [], ["b", "y"], [], []]
    path = workbook(tmp_path / "b.xlsx", rows, ["A2:A3", "B2:B3", "A4:A5", "B4:B5"])
    assert from_file(path, rows="u", columns="v").nobs == 2
    path = workbook(tmp_path / "b.xlsx", rows, ["A2:A3", "B2:B3", "A4:A6", "B4:B6"])
    with pytest.warns(cs.ContingencyWarning, match="records of their own"):
        assert from_file(path, rows="u", columns="v").nobs == 2


SPSS = """u * v Crosstabulation
Count
,,v,,,Total
,,x,y,z,
u,a,12,5,3,20
,b,4,9,7,20
Total,,16,14,10,40
"""
SPSS_WITH_PERCENTAGES = """u * v Crosstabulation
,,,v,,,Total
,,,x,y,z,
u,a,Count,12,5,3,20
,,Expected Count,8.0,7.0,5.0,20.0
,,% within u,60.0%,25.0%,15.0%,100.0%
,b,Count,4,9,7,20
,,Expected Count,8.0,7.0,5.0,20.0
,,% within u,20.0%,45.0%,35.0%,100.0%
Total,,Count,16,14,10,40
,,Expected Count,16.0,14.0,10.0,40.0
,,% within u,40.0%,35.0%,25.0%,100.0%
"""
SPSS_TESTS = """
Chi-Square Tests
,Value,df,Asymptotic Significance (2-sided)
Pearson Chi-Square,6.743,2,.034
"""


@pytest.mark.parametrize(
    "text, merged",
    [
        (SPSS, ["C3:E3", "F3:F4", "A5:A6", "A7:B7"]),
        (SPSS + SPSS_TESTS, []),
        (SPSS_WITH_PERCENTAGES.replace("Count", "Liczebność"), []),
        (SPSS_WITH_PERCENTAGES, ["G2:G3", "A4:A9", "B4:B6", "B7:B9", "A10:B12"]),
    ],
    ids=["counts", "tests", "Polish", "percentages"],
)
def test_spss(saved, text, merged):
    table = from_file(saved(text, merged))
    assert_is_b(table)
    assert (table.counts.index.name, table.counts.columns.name) == ("u", "v")


def test_spss_with_codes_for_labels(saved):
    text = SPSS.replace("x,y,z", "1,2,3").replace(",a,", ",0,").replace(",b,", ",1,")
    assert_is_b(from_file(saved(text)), [0, 1], [1, 2, 3])


STATA = """. tabulate u v, chi2

           |                v
         u |         x          y          z |     Total
-----------+---------------------------------+----------
         a |        12          5          3 |        20
         b |         4          9          7 |        20
-----------+---------------------------------+----------
     Total |        16         14         10 |        40

          Pearson chi2(2) =   6.7429   Pr = 0.034
"""
STATA_WITH_PERCENTAGES = """+----------------+
| Key            |
|----------------|
|   frequency    |
| row percentage |
+----------------+

           |                v
         u |         x          y          z |     Total
-----------+---------------------------------+----------
         a |        12          5          3 |        20
           |     60.00      25.00      15.00 |    100.00
-----------+---------------------------------+----------
         b |         4          9          7 |        20
           |     20.00      45.00      35.00 |    100.00
-----------+---------------------------------+----------
     Total |        16         14         10 |        40
           |     40.00      35.00      25.00 |    100.00
"""
STATA_IN_PANELS = """
           |           v
         u |         x          y |     Total
-----------+----------------------+----------
         a |        12          5 |        20
         b |         4          9 |        20
-----------+----------------------+----------
     Total |        16         14 |        40

           |     v
         u |         z |     Total
-----------+-----------+----------
         a |         3 |        20
         b |         7 |        20
-----------+-----------+----------
     Total |        10 |        40
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "t.txt").write_text(text, "utf-8")
        return from_file(tmp_path / "t.txt", **options)

    return read


@pytest.mark.parametrize(
    "text", [STATA, STATA_WITH_PERCENTAGES, STATA_IN_PANELS], ids=range(3)
)
def test_stata(read, text):
    table = read(text)
    assert_is_b(table)
    assert (table.counts.index.name, table.counts.columns.name) == ("u", "v")


def test_stata_with_spaces_in_labels_and_commas_in_counts(read):
    table = read(STATA.replace("        x", "very good").replace("   12", "1,200"))
    assert table.counts.loc["a", "very good"] == 1200


@pytest.mark.parametrize("text", [STATA, SPSS], ids=["Stata", "SPSS"])
def test_two_crosstabs_are_refused(read, text):
    with pytest.raises(ValueError, match="more than one crosstab"):
        read(text * 2)


@pytest.mark.parametrize("suffix", ["csv", "excel", "parquet"])
@pytest.mark.parametrize(
    "rows, columns, margins",
    [
        ("fg", "h", False),
        ("h", "fg", True),
        ("ij", "h", True),
        ("h", "ij", False),
        ("fi", "gj", False),
        ("fgi", "j", False),
    ],
)
def test_several_levels(tmp_path, suffix, rows, columns, margins):
    rng = np.random.default_rng(0)
    labels = {
        "f": list("pq"),
        "g": list("ab"),
        "h": list("xyz"),
        "i": [1, 2],
        "j": [0, 1, 2],
    }
    data = {
        name: pd.Series(rng.choice(x, 400), name=name) for name, x in labels.items()
    }
    keys = [data[x] for x in rows], [data[x] for x in columns]
    frame = pd.crosstab(*keys, margins=margins and suffix != "parquet")
    getattr(frame, f"to_{suffix}")(tmp_path / "table.xlsx")
    table = from_file(tmp_path / "table.xlsx")
    assert table.table.tolist() == pd.crosstab(*keys).values.tolist()
    assert list(table.counts.index.names) == list(rows)


def test_levels_under_a_spanning_title_and_with_a_faulty_cell(read):
    text = "Who,,Answer,\nf,g,x,y\np,a,1,2\n,b,3,4\nq,a,5,6\n,b,7,8\n"
    assert read(text).nobs == 36
    with pytest.raises(ValueError, match="Line 5, column 'y': 'n/a' is not a count"):
        read(text.replace("6", "n/a"))


@pytest.mark.parametrize("header", ["", "f,g,x,y\n-,-,n,n\n"])
def test_a_line_of_counts_is_never_taken_for_the_header(read, header):
    with pytest.raises(ValueError, match="does not look like a table"):
        read(header + "p,a,1,2\np,b,3,4\nq,a,5,6\nq,b,7,8\n")


@pytest.mark.parametrize(
    "text",
    [
        "a,0,0,2,1\nb,0,1,0,0\nc,1,0,0,1\nd,1,1,0,0\n",
        "1,18,18,18,21\n2,16,22,21,16\n3,15,24,22,22\n4,18,17,8,24\n",
    ],
)
def test_counts_that_repeat_are_no_levels(read, text):
    warnings.filterwarnings("ignore", "Line 1 was read as counts")
    assert len(read(text).table) == 4


def test_a_sum_under_a_table_that_has_totals(read):
    assert_is_b(read(",x,y,z\na,12,5,3\nb,4,9,7\nAll,16,14,10\nTotal,32,28,20\n"))


def test_grouped_lines_whose_inner_labels_never_recur_may_be_records(read):
    text = (
        "team,player,goals,fouls\nred,Ann,3,1\nred,Bo,2,7\nblue,Cy,5,4\nblue,Di,1,9\n"
    )
    with pytest.warns(cs.ContingencyWarning, match="labels='both'"):
        read(text)
    assert read(text, labels="both").nobs == 32


@pytest.mark.parametrize(
    "text, remark",
    [
        ("x,y,z,g\n12,5,3,a\n4,9,7,b\n", "taken from 'g'"),
        ("x,g,y,z\n12,a,5,3\n4,b,9,7\n", "taken from 'g'"),
        (",g,x,y,z\n0,a,12,5,3\n1,b,4,9,7\n", "numbers the rows"),
        (",x,y,z,Remarks\na,12,5,3,checked\nb,4,9,7,estimated\n", "'checked'"),
        ("g,x,y,z,status\na,12,5,3,\nb,4,9,7,late\n", "'late'"),
        (",x,y,z,\na,12,5,3,see the annex\nb,4,9,7,as before\n", "see the annex"),
        ("g,note,x,y,z\na,new,12,5,3\nb,old,4,9,7\n", "'new'"),
    ],
)
def test_labels_in_a_later_column_and_remarks(saved, text, remark):
    table = from_file(saved(text))
    assert_is_b(table)
    assert noted(table, remark)


@pytest.mark.parametrize("label", ['x, "y" ,z', 'x" ,"', 'one\n"two" ,three', '5" x'])
def test_quotation_marks_inside_a_label(read, label):
    frame = pd.DataFrame(B, [label, "b"], ["w", "y", label])
    assert_is_b(read(frame.to_csv()), frame.index, frame.columns)


def test_an_ordered_categorical_through_parquet(tmp_path):
    path, names = tmp_path / "r.parquet", {"rows": "u", "columns": "v"}
    for labels in ["3", "2", "1"], [3, 2, 1]:
        ordered = pd.CategoricalDtype(labels, ordered=True)
        records(columns=labels)[::-1].astype({"v": ordered}).to_parquet(path)
        order = None if labels[0] == "3" else {"v": labels}
        gamma = from_file(path, order=order, **names).goodman_kruskal_gamma()
        assert gamma.estimate == pytest.approx(GAMMA_OF_B, abs=5e-7)
    # The file holds no trace of an order of numbers.
    with pytest.warns(cs.ContingencyWarning, match="'v' was an ordered.*order="):
        from_file(path, **names).goodman_kruskal_gamma()
