"""Files as people save them give the clean file's table, or a message that names the cause."""

import sys

import numpy as np
import pandas as pd
import pytest
from conftest import walks
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint._data.files import formats

DATA = jc.datasets.denmark()
CLEAN = DATA.to_csv()
HEAD, *ROWS = CLEAN.splitlines()
STAMPS = DATA.index.to_timestamp()
BARE = DATA.reset_index(drop=True)


@pytest.fixture
def read(tmp_path):
    def read(content, *arguments, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return jc.read_table(path, *arguments, **options)

    return read


def lines(*rows):
    return "\n".join(rows) + "\n"


def timed(**columns):
    return pd.concat(
        [pd.DataFrame({name: list(values) for name, values in columns.items()}), BARE], axis=1
    ).to_csv(index=False)


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": DATA.to_csv(sep="\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "code page": ("K\u00f8benhavn\n" + CLEAN).encode("cp1252"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": DATA.to_csv(sep=";", decimal=","),
    "quoted decimal commas": DATA.to_csv(decimal=","),
    "separator line": "sep=;\n" + DATA.to_csv(sep=";"),
    "whitespace": CLEAN.replace(",", "   "),
    "R's row names": lines("lrm lry ibo ide", *(row.replace(",", " ") for row in ROWS)),
    "titles and footnotes": lines(
        "Money demand, Denmark",
        "Rows,55",
        "",
        HEAD,
        ",(log),(log),(%),(%)",
        *ROWS,
        "",
        "Source: a paper, 1990",
        "1) provisional",
    ),
    "empty rows": lines(HEAD, *ROWS[:9], "", ",,,,", *ROWS[9:], ",,,,"),
    "totals": lines(HEAD, *ROWS, "Total,1,2,3,4"),
    "newest first": lines(HEAD, *ROWS[::-1]),
    "shuffled": lines(HEAD, *ROWS[20:], *ROWS[:20]),
    "missing ends": lines(HEAD, "1973Q3,,,,", "1973Q4,.,5.9,NA,0.1", *ROWS, "1987Q4,12,#N/A,0.1,0.1"),
    "text column": DATA.assign(country="DK").to_csv(),
    "saved index": DATA.reset_index().to_csv(),
    "1974:1": timed(obs=DATA.index.strftime("%Y:%q")),
    "1974.1": timed(x=DATA.index.strftime("%Y.%q")),
    "1974.25": timed(x=DATA.index.year + (DATA.index.quarter - 1) / 4),
    "Q1 1974": timed(x=DATA.index.strftime("Q%q %Y")),
    "iso": timed(DATE=STAMPS.strftime("%Y-%m-%d")),
    "day first": timed(d=STAMPS.strftime("%d/%m/%Y")),
    "month first": timed(d=STAMPS.strftime("%m/%d/%y")),
    "month names": timed(d=STAMPS.strftime("%b-%y")),
    "19740101": timed(x=STAMPS.strftime("%Y%m%d")),
    "spreadsheet serials": timed(date=(STAMPS - pd.Timestamp("1899-12-30")).days),
    "year and quarter": timed(year=DATA.index.year, quarter=DATA.index.quarter),
    "unnamed year and quarter": timed(a=DATA.index.year, b=DATA.index.strftime("Q%q")),
    "year once": timed(
        year=[str(x.year) if x.quarter == 1 else "" for x in DATA.index], qtr=DATA.index.quarter
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_table(read, form):
    table = read(SAME[form])
    assert list(table.columns) == list(DATA.columns) and table.index.equals(DATA.index)
    assert_allclose(table, DATA, rtol=1e-15)


@pytest.mark.parametrize(
    "content",
    [
        BARE.to_csv(index=False),
        BARE.to_csv(),
        BARE.to_csv(index=False, header=False),
        BARE.to_csv(header=False, sep=" "),
        BARE.set_axis(range(4), axis=1).to_csv(index=False),
        BARE.set_axis(range(54, -1, -1)).to_csv(),
        DATA.to_csv(header=False),
        DATA.set_axis([1, 3, 6, 12], axis=1).to_csv(),
        timed(year=range(1950, 2005)),
        timed(x=range(1950, 2005)),
        timed(t=range(1, 56)),
        timed(
            date=pd.bdate_range("2020-12-01", periods=57).drop(pd.to_datetime(["2020-12-25", "2021-01-01"]))
        ),
        timed(date=pd.date_range("2020-12-01", periods=55, freq="7h")),
        timed(month=pd.period_range("1999-06", periods=55, freq="M").strftime("%YM%m")),
    ],
    ids=lambda text: text[:40],
)
def test_time_is_never_a_series(read, content):
    assert_allclose(read(content), DATA, rtol=1e-15)


@pytest.mark.parametrize(
    ("separator", "marks"),
    [(",", {}), (";", {",": ".", ".": ","}), (";", {",": "\u00a0", ".": ","}), ("\t", {",": "'"})],
)
def test_thousands(read, separator, marks):
    large = (DATA * 1e5).round(2)
    text = large.map(lambda x: f"{x:,.2f}".translate(str.maketrans(marks))).to_csv(sep=separator)
    assert_allclose(read(text), large, rtol=1e-15)


def test_large_whole_numbers_are_series(read):
    counts = (1900 + 5 * walks(55, 2)).round() + np.array([0, 1e6])
    assert_allclose(read(pd.DataFrame(counts, columns=["jobs per month", "N"]).to_csv(index=False)), counts)


@pytest.mark.parametrize("suffix", ["xlsx", "dta", "parquet"])
def test_other_formats(tmp_path, suffix):
    path, dated = tmp_path / f"data.{suffix}", DATA.to_timestamp()
    if suffix == "xlsx":
        with pd.ExcelWriter(path) as book:
            pd.DataFrame({"About": ["Money demand"]}).to_excel(book, sheet_name="Notes", index=False)
            dated.iloc[::-1].to_excel(book, sheet_name="Data", startrow=3, startcol=1)
    elif suffix == "dta":
        dated.reset_index().to_stata(path, convert_dates={"quarter": "tq"})
    else:
        DATA.to_parquet(path)
    table = jc.read_table(path)
    assert table.index.equals(DATA.index)
    assert_allclose(table, DATA, rtol=1e-15)


def test_several_sheets_and_a_missing_extra(tmp_path, monkeypatch):
    path = tmp_path / "data.xlsx"
    with pd.ExcelWriter(path) as book:
        BARE.to_excel(book, sheet_name="a")
        (2 * BARE).to_excel(book, sheet_name="b")
    assert_allclose(jc.read_table(path, sheet="b"), 2 * BARE)
    with pytest.raises(jc.InputError, match="--sheet"):
        jc.read_table(path)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(jc.InputError, match=r"jaxcoint\[excel\]"):
        jc.read_table(path)


def with_cell(text):
    return lines(HEAD, *ROWS[:10], f"1976Q3,11.6,{text},0.1,0.1", *ROWS[11:])


WHOLE = pd.DataFrame(5000 + 100 * walks(30, 2), columns=["a", "b"])
SWAPPABLE = lines("date,a,b", *(f"{day:02}/{day + 1:02}/2000,{day**2}.5,{day**3}.1" for day in range(1, 11)))
REFUSED = [
    *(
        (with_cell(text), r"'lry' has a missing value in line 12 \(1976Q3\)")
        for text in (".", "NA", "#N/A", "")
    ),
    (with_cell("NA").replace("lry", "10 year"), "'10 year' has a missing value"),
    (with_cell("inf"), "infinite value in line 12"),
    (with_cell("about 5"), "Line 12, column 'lry': 'about 5' is not a number"),
    (with_cell("1,234.5"), "Line 12 has more values"),
    (lines(HEAD, *ROWS[:10], *ROWS[11:]), "gap in time between 1976Q2 and 1976Q4"),
    (lines(HEAD, *ROWS[:10], *ROWS[9:]), "1976Q2 is repeated"),
    (lines(HEAD, *ROWS[:10], HEAD, *ROWS[10:]), "not a date"),
    (timed(year=[*range(1950, 1980), *range(1981, 2006)]), "between 1979 and 1981"),
    (timed(date=pd.date_range("2000", periods=56, freq="W").delete(9)), "gap in time"),
    (timed(date=pd.bdate_range("2000", periods=95).delete(slice(9, 49))), "gap in time"),
    (WHOLE.map("{:,.0f}".format).to_csv(index=False), "ambiguous.*--decimal"),
    (WHOLE.map("{:,.0f}".format).to_csv(index=False, sep=";").replace(",", "."), "ambiguous.*--decimal"),
    (SWAPPABLE, "ambiguous.*--dayfirst"),
    (BARE.set_axis([1, 3, 6, 12], axis=1).to_csv(index=False), "names or data.*--header"),
    (DATA.T.to_csv(), "transposed"),
    (DATA.set_axis(list("abca"), axis=1).to_csv(), "Two columns are named 'a'"),
    (HEAD, "no rows of numbers"),
    ("", "empty"),
    (b"\x89PNG\0\0\1" + bytes(range(1, 200)), "not a text table"),
    (b"PK\x03\x04 broken", "damaged"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusals(read, content, message):
    with pytest.raises(jc.InputError, match=message):
        read(content)


def test_flags_settle_what_is_ambiguous(read):
    assert_allclose(read(WHOLE.map("{:,.0f}".format).to_csv(index=False), decimal="."), WHOLE.round())
    assert str(read(SWAPPABLE, dayfirst=True).index[0]) == "2000-02"
    assert len(read(SWAPPABLE, ignore_time=True)) == 10
    assert read(BARE.set_axis([1, 3, 6, 12], axis=1).to_csv(index=False), header=True).shape == (55, 4)
    assert (
        read(CLEAN.replace("lrm", "\u0434\u0430").encode("cp1251"), encoding="cp1251").columns[0]
        == "\u0434\u0430"
    )
    assert read(lines(HEAD, *ROWS[:10], *ROWS[11:]), ignore_time=True).shape == (54, 4)


def test_choices_and_notes(read):
    table = read(with_cell("NA"), ["IDE", "lry"], start="1977", end="1986:2", log=["lry"])
    assert_allclose(table, DATA.loc["1977Q1":"1986Q2", ["ide", "lry"]].assign(lry=lambda x: np.log(x["lry"])))
    assert read(with_cell("NA"), ["lrm", "ibo"]).shape == (55, 2)
    assert len(read(BARE.to_csv(index=False), start=6, end=10)) == 5
    for form, note in (
        ("newest first", "newest to oldest"),
        ("missing ends", "Trimmed 2 rows at the start and 1 row at the end"),
    ):
        assert note in " ".join(jc.rank_test(read(SAME[form]), bootstrap=None).summary().split())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["gdp"]}, "no series 'gdp'"),
        ({"columns": ["quarter", "lrm"]}, "holds time"),
        ({"start": "1999"}, "1974Q1 to 1987Q3"),
        ({"end": "soon"}, "like 1974Q1"),
        ({"log": True}, "logarithm of 'lrm'"),
    ],
)
def test_bad_choices(read, options, message):
    with pytest.raises(jc.InputError, match=message):
        read((DATA - 12).to_csv(), **options)


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(formats, "MAX_FILE_BYTES", 1000)
    with pytest.raises(jc.InputError, match="larger than the limit"):
        read(CLEAN)
