"""Files as people save them give the clean file's table, or a message that names the cause."""

import gzip
import io
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, walks
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint._data.files import formats, long_text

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


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


SAME = {
    "clean": CLEAN,
    "dates across": DATA.T.to_csv(),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip with notes": zipped({"data.csv": CLEAN, "Metadata_data.csv": "a,b", "__MACOSX/._data.csv": ""}),
    "comments": lines("# money, income, bonds, deposits, and more", "# in logs", HEAD, *ROWS, "# the end"),
    "names in a comment": lines("# from a paper of 1990", *("# " + CLEAN.replace(",", " ")).splitlines()),
    "prose above spaces": lines("These are four Danish series of money demand", CLEAN.replace(",", " ")),
    "JMulTi": lines("/* Danish data, 55 rows", "1 2 3 4 */", "<1974 Q1>", BARE.to_csv(index=False, sep=" ")),
    "R's time series": lines("lrm lry ibo ide", *(x.replace("Q", " Q").replace(",", " ") for x in ROWS)),
    "codes below the names": lines(HEAD, "factors,1,0,1,1", "transform,5,5,2,2", *ROWS),
    "codes without a label": lines(HEAD, ",5,5,2,2", *ROWS),
    "codes for missing": lines(HEAD, "1973Q3,-99.99,-999,0.1,0.1", "1973Q4,-99.99,5.9,0.1,0.1", *ROWS),
    "flags": lines(
        HEAD, *ROWS[:-4], *(x + y for x, y in zip(ROWS[-4:], (" p", "*", "\u00b2", " (e)"), strict=True))
    ),
    "years, then quarters": lines(HEAD, "1974,1.5,2.5,3.5,4.5", "1975,1.5,2.5,3.5,4.5", *ROWS),
    "a second table": lines(
        HEAD, *ROWS, "", "By year", HEAD, *(f"{x},1.5,2.5,3.5,4.5" for x in range(1974, 1980))
    ),
    "prose above names": lines(
        "Danish money demand data", "lrm lry ibo ide", *(x.replace(",", " ") for x in ROWS)
    ),
    "the old JMulTi": lines("/* Danish data */", "4 1974.1 4", BARE.to_csv(index=False, sep=" ")),
    "a date of the last update": DATA.assign(updated="01/02/24").to_csv(),
    "unnamed serials": timed(x=(STAMPS - pd.Timestamp("1899-12-30")).days),
    "31011974": timed(x=STAMPS.strftime("%d%m%Y")),
    "long": DATA.reset_index().melt("quarter").assign(unit="log").to_csv(index=False),
    "decimal years beside": timed(
        date=DATA.index.astype(str), frac=(DATA.index.year + DATA.index.month / 12 - 0.04).round(2)
    ),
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
SWAHILI = ["Jan", "Feb", "Mac", "Apr", "Mei", "Jun", "Jul", "Ago", "Sep", "Okt", "Nov", "Des"]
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
    (lines(HEAD, *ROWS[:10], HEAD, *ROWS[10:]), "second header, starts at line 12"),
    (timed(year=[*range(1950, 1980), *range(1981, 2006)]), "between 1979 and 1981"),
    (timed(date=pd.date_range("2000", periods=56, freq="W").delete(9)), "gap in time"),
    (timed(date=pd.bdate_range("2000", periods=95).delete(slice(9, 49))), "gap in time"),
    (WHOLE.map("{:,.0f}".format).to_csv(index=False), "ambiguous.*--decimal"),
    (WHOLE.map("{:,.0f}".format).to_csv(index=False, sep=";").replace(",", "."), "ambiguous.*--decimal"),
    (SWAPPABLE, "ambiguous.*--dayfirst"),
    (BARE.set_axis([1, 3, 6, 12], axis=1).to_csv(index=False), "names or data.*--header"),
    (with_cell("5.9 mn"), "'5.9 mn' is not a number: it has 'mn' after it"),
    (with_cell("5,9").replace(",", ";").replace("5;9", "5,9"), "decimal mark '.'.*--decimal"),
    (timed(mwezi=[f"{m} {y}" for y in range(1990, 1995) for m in SWAHILI][:55]), "mwezi.*--ignore-time"),
    (timed(when=[f"season {i} of {2000 + i // 3}" for i in range(55)]), "'season 0 of 2000'.*--ignore-time"),
    (timed(date=STAMPS.strftime("15%m%y")), "'date' looks like time"),
    (CLEAN.replace("1976Q3", "1976Q7"), "Row 11 .* '1976Q7'.*--ignore-time"),
    (
        timed(d=STAMPS.strftime("%Y-%m-%d")).replace("1975-04-01", "1975-04-31"),
        "'1975-04-31', a date that does not",
    ),
    (
        timed(x=16 * 10**8 + np.random.default_rng(0).integers(1, 900, 55).cumsum()),
        "'x' may hold Unix.*--time",
    ),
    (timed(x=range(955, 900, -1)), "'x' counts down.*--time"),
    (timed(x=[f"{y}/{y + 1}" for y in range(94, 39, -1)]), "'94/95' cannot be read.*--ignore-time"),
    ("<?xml version='1.0'?>\n<data>\n" + "<obs>1.5 2.5 3.5</obs>\n" * 30, "XML"),
    ('[{"a": 1.5, "b": 2.5},\n' * 30, "JSON"),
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


@pytest.mark.parametrize(
    "content",
    [CLEAN, gzip.compress(b"1,2\n" * 999), zipped({"a.csv": "1,2\n" * 999})],
    ids=["plain", "gzip", "zip"],
)
def test_the_size_limit(read, monkeypatch, content):
    monkeypatch.setattr(formats, "MAX_FILE_BYTES", 1000)
    with pytest.raises(jc.InputError, match="larger than the limit"):
        read(content)


def test_a_zip_of_several_tables(read):
    content = zipped({"a.csv": CLEAN, "more/b.csv": (2 * DATA).to_csv()})
    with pytest.raises(jc.InputError, match=r"zip archive with 2 tables.*--sheet"):
        read(content)
    assert_allclose(read(content, sheet="b.csv"), 2 * DATA)


def test_an_old_workbook():
    table = jc.read_table(ROOT / "tests/reference/denmark.xls")
    assert table.index.equals(DATA.index)
    assert_allclose(table, DATA, rtol=1e-15)


def test_gretl(read):
    variables = "".join(f'<variable name="{name}"/>' for name in DATA)
    rows = "".join(f"<obs>{row.partition(',')[2].replace(',', ' ')} </obs>" for row in ["x,NA,1,1,1", *ROWS])
    start = '<?xml version="1.0"?><gretldata frequency="4" startobs="1973:4" type="time-series">'
    content = f"{start}<variables>{variables}</variables><observations>{rows}</observations></gretldata>"
    pd.testing.assert_frame_equal(read(gzip.compress(content.encode())), read(CLEAN))
    with pytest.raises(jc.InputError, match="panel"):
        read(content.replace("time-series", "stacked-time-series"))


def test_stata_codes_are_no_series(tmp_path):
    BARE.assign(regime=pd.Categorical(["fixed"] * 20 + ["band"] * 20 + ["float"] * 15)).to_stata(
        tmp_path / "a.dta"
    )
    table = jc.read_table(tmp_path / "a.dta")
    assert list(table) == list(DATA) and "'regime' are codes" in " ".join(table.attrs["notes"])


def test_codes_above_undated_rows(read):
    assert_allclose(read(lines("lrm,lry,ibo,ide", "5,5,2,2", BARE.to_csv(index=False, header=False))), DATA)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_headers_of_two_rows(tmp_path, suffix):
    columns = pd.MultiIndex.from_product([["Close", "Open"], ["A", "B"]], names=["Price", "Ticker"])
    frame, path = DATA.to_timestamp().set_axis(columns, axis=1).rename_axis("Date"), tmp_path / f"a.{suffix}"
    frame.to_csv(path) if suffix == "csv" else frame.to_excel(path)
    assert_allclose(jc.read_table(path, ["Open A", "Close B"]), DATA[["ibo", "lry"]])


def test_series_that_resemble_time_stay(read):
    rng = np.random.default_rng(0)
    series = pd.DataFrame({"T": 1000 + rng.integers(5, 40, 55).cumsum(), "gold": 1990 + walks(55, 1)[:, 0]})
    series["people"] = (1.1e9 + rng.integers(10**6, 10**7, 55).cumsum()).round(-3)
    series["age"] = 60 + np.arange(55) + 0.3 * walks(55, 1, 1)[:, 0]
    for frame in (series, series.assign(year=range(1950, 2005))):
        assert_allclose(read(frame.to_csv(index=False)), series)
        assert jc.rank_test(frame, lags=1, bootstrap=None).columns == tuple(series)


DAILY = DATA.set_axis(pd.bdate_range("2021-03-01", periods=55, name="date"))


def test_holidays(read):
    gapped = DAILY.copy()
    gapped.iloc[[7, 20]] = np.nan
    table = read(gapped.to_csv(na_rep="."))
    assert_allclose(table, gapped.dropna())
    assert "Dropped 2 rows" in table.attrs["notes"][-1]
    gapped.iloc[30, 1] = np.nan
    with pytest.raises(jc.InputError, match=r"'lry' has a missing value in line 32.*--drop-missing"):
        read(gapped.to_csv())
    assert_allclose(read(gapped.to_csv(), drop_missing=True), gapped.dropna())


def test_series_with_their_own_dates(read):
    early, late = (x.reset_index() for x in (DAILY.iloc[:50, :2], DAILY.iloc[3:, 2:]))
    assert_allclose(read(pd.concat([early, late], axis=1).to_csv(index=False)), DAILY.iloc[3:50])
    settled = DAILY.reset_index()
    settled.insert(3, "settlement", DAILY.index.shift(2))
    with pytest.raises(jc.InputError, match=r"'date' and 'settlement' disagree.*--time"):
        read(settled.to_csv(index=False))
    assert_allclose(read(settled.to_csv(index=False), time="date"), DAILY)


def test_long_tables_that_need_a_flag(read):
    long = pd.concat(
        [DAILY.iloc[:, i : i + 2].set_axis(["Close", "Open"], axis=1).assign(id=i) for i in (0, 2)]
    )
    with pytest.raises(jc.InputError, match=r"is repeated.*--names-from"):
        read(long.to_csv())
    with pytest.raises(jc.InputError, match=r"several columns of values.*--columns"):
        read(long.to_csv(), names_from="id")
    table = read(long.to_csv(), "Open", names_from="id")
    assert list(table) == ["Open 0", "Open 2"]
    assert_allclose(table, DAILY[["lry", "ide"]])


def test_several_files(tmp_path):
    a, b, c = (tmp_path / f"{name}.csv" for name in "abc")
    DAILY[["lrm", "lry"]].set_axis(["Close", "Open"], axis=1).iloc[2:].to_csv(a)
    DAILY["ibo"].rename("Close").drop(DAILY.index[9]).iloc[::-1].to_csv(b, date_format="%d %b %Y")
    table = jc.read_table([a, b], "Close")
    assert list(table) == ["Close a", "Close b"]
    assert_allclose(table, DAILY[["lrm", "ibo"]].drop(DAILY.index[[0, 1, 9]]))
    for other, message in ((DATA, "is daily and .* is quarterly"), (BARE, "'c' has none")):
        other.to_csv(c)
        with pytest.raises(jc.InputError, match=message):
            jc.read_table([a, c])


def test_mixed_frequencies_in_one_file(read):
    with pytest.raises(jc.InputError, match="'lrm' is yearly and 'lry' is quarterly"):
        read(DATA.assign(lrm=DATA["lrm"].where(DATA.index.quarter == 1)).to_csv())


LONG = pd.DataFrame(
    100 + walks(2500, 3), pd.date_range("2020", periods=2500, freq="37min", name="date")
).add_prefix("x")
MIDDLES = {
    "clean": lambda x: x,
    "blank": lambda x: f"\n,,,\n{x}",
    "missing": lambda x: x.rpartition(",")[0] + ",NA",
    "flag": lambda x: x + " p",
    "word": lambda x: x.rpartition(",")[0] + ",closed",
    "extra value": lambda x: x + ",1.5",
    "no date": lambda x: x[x.index(",") :],
    "time zone": lambda x: x.replace(",", "+01:00,", 1),
    "comment": lambda x: f"# a remark\n{x}",
}


@pytest.mark.parametrize("middle", MIDDLES)
@pytest.mark.parametrize("digits", [3, 17])
def test_a_long_file_is_read_as_a_short_one_is(read, monkeypatch, middle, digits):
    def outcome():
        try:
            table = read(lines("A title", *rows, "Source: none"))
        except jc.InputError as error:
            return str(error)
        return table.to_numpy().tolist(), table.index.tolist(), table.attrs

    rows = LONG.round(digits).to_csv().splitlines()
    rows[1200] = MIDDLES[middle](rows[1200])
    expected = outcome()
    monkeypatch.setattr(long_text, "_LONG_BYTES", 0)
    monkeypatch.setattr(long_text, "_PIECE_BYTES", 20_000)
    if middle in ("clean", "blank"):
        monkeypatch.setattr(formats, "whole_text", None)
    assert outcome() == expected
