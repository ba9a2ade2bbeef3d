"""Files in other languages, with rows or columns that could be lost, and beyond the limits."""

import bz2
import gzip
import io
import json
import sys
import zipfile

import babel.dates
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import ROOT, pair, python, walks
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint._cli import main
from jaxcoint._data.files import formats, parquet, sheet, stata

INPUTS = ROOT / "tests/reference/inputs"
FLAGS = {
    "numbered_countries": ["--unit", "3"],
    "wdi_three_countries": ["--unit", "Belmora"],
    "larger_monthly_sheet": ["--sheet", "Quarterly"],
    "refusal_from_another_sheet": ["--sheet", "Model"],
    "start_in_march": ["--start", "2013-03"],
    "comma_in_names": ["--columns", "Oil, north", "Oil, south"],
}
MONTHLY = pair(pd.period_range("2012-01", periods=48, freq="M")).round(2)
QUARTERLY = MONTHLY.set_axis(pd.period_range("2003Q1", periods=48, freq="Q"))
DAILY = MONTHLY.set_axis(pd.bdate_range("2021-02-15", periods=48))
LOCALES = [
    "cs",
    "da",
    "de",
    "el",
    "es",
    "fi",
    "fr",
    "hu",
    "id",
    "it",
    "nb",
    "nl",
    "pl",
    "pt",
    "ro",
    "ru",
    "sv",
    "tr",
]


@pytest.fixture
def read(tmp_path):
    def read(content, *arguments, **options):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv()
        (tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
        return jc.read_table(tmp_path / "data", *arguments, **options)

    return read


def assert_same(found, expected):
    assert list(found.index) == list(expected.index) and list(found) == list(expected)
    assert_allclose(found, expected)


def warned(table):
    return " ".join(jc.rank_test(table, lags=1, bootstrap=None).warnings)


@pytest.mark.parametrize(
    "name", sorted(x.name.removesuffix("_clean.csv") for x in INPUTS.glob("*_clean.csv"))
)
def test_a_file_gives_the_statistics_of_its_clean_twin(name, capsys):
    def statistics(file, *flags):
        assert (
            main(["rank", str(INPUTS / file), *flags, "--lags", "2", "--no-bootstrap", "--format", "json"])
            == 0
        )
        return json.loads(capsys.readouterr().out)["statistics"]

    (file,) = INPUTS.glob(f"{name}.*")
    assert_allclose(statistics(file.name, *FLAGS.get(name, ())), statistics(f"{name}_clean.csv"))


@pytest.mark.parametrize("locale", LOCALES)
def test_months_and_quarters_in_other_languages(read, locale):
    forms = [(MONTHLY, "LLLL y"), (MONTHLY, "MMM/yy"), (QUARTERLY, "QQQQ y"), (DAILY, "long")]
    for data, form in forms:
        days = data.index if data is DAILY else data.index.to_timestamp()
        assert_same(read(data.set_axis([babel.dates.format_date(x, form, locale) for x in days])[::-1]), data)
    for data, form in ((MONTHLY, "LLLL"), (QUARTERLY, "QQQQ")):
        parts = [babel.dates.format_date(x, form, locale) for x in data.index.to_timestamp()]
        assert_same(read(data.set_index([data.index.year, parts])[::-1]), data)


@pytest.mark.parametrize(
    "form", ["%qº trimestre %Y", "%qT%Y", "Triwulan %q %Y", "%Y Q%q (provisional)", "%Y %q. Quartal*"]
)
def test_more_quarters(read, form):
    assert_same(read(QUARTERLY.set_axis(QUARTERLY.index.strftime(form))), QUARTERLY)


def test_a_month_by_its_consonants(read):
    assert_same(read(MONTHLY.set_axis(MONTHLY.index.strftime("%b %y").str.replace("Mar", "Mrz"))), MONTHLY)


@pytest.mark.parametrize(
    "order", [["year", "month", "day"], ["day", "month", "year"], ["month", "day", "year"]]
)
def test_the_parts_of_a_date_need_no_names(read, order):
    index = pd.MultiIndex.from_arrays([getattr(DAILY.index, x) for x in order], names=list("xyz"))
    assert_same(read(DAILY.set_axis(index)[::-1]), DAILY)


@pytest.mark.parametrize(
    ("first", "step", "form", "expected"),
    [
        ("2021-11-05 04:00", "h", "%m/%d/%Y %H:%M", None),
        ("2021-05-03 04:00", "h", "%d/%m/%Y %H:%M", None),
        ("2021-06-01 01:00", "h", "%Y-%m-%d %H:%M:%S %Z", None),
        ("2021-03-13 01:00", "h", "%Y-%m-%d %H:%M:%S %Z", None),
        ("2021-11-06 01:00", "h", "%Y-%m-%d %H:%M:%S %Z", "Etc/GMT+5"),
        ("2021-11-06 01:00", "h", "%Y-%m-%d %H:%M:%S%z", "UTC"),
        ("2021-06-01 23:00", "min", "%Y%m%dT%H%M", None),
        ("2021-06-01 23:00", "250ms", "%Y%m%d %H%M%S%f", None),
        ("2021-06-01 23:00", "h", "%Y%m%d-%H:%M:%S", None),
    ],
)
def test_times(read, first, step, form, expected):
    index = pd.date_range(first, periods=120, freq=step, tz="America/New_York" if form[-1] in "zZ" else None)
    table = read(pair(index.strftime(form)))
    assert list(table.index) == list((index.tz_convert(expected) if expected else index).tz_localize(None))
    assert ("were converted" in " ".join(table.attrs["notes"])) == bool(expected)


def test_times_of_day_without_a_date(read):
    data = pair(pd.Index(pd.date_range("2021-06-01 09:30", periods=60, freq="min").time, name="time"))
    assert jc.fit(read(data[::-1], end="10:15"), rank=1, lags=1).period == ("09:31:00", "10:15:00")
    with pytest.raises(jc.InputError, match="looks like time"):
        read(data.iloc[np.roll(np.arange(60), 9)])


def test_months_before_1677(read):
    data = MONTHLY.set_axis(MONTHLY.index - 4800)
    for labels in (data.index.astype(str), data.index.astype(str) + "-01"):
        assert_same(read(data.set_axis(labels), start="1612-03"), data[2:])


@pytest.mark.parametrize("mark", ["N/E", "\u2026"])
def test_marks_for_missing(read, mark):
    assert len(read(MONTHLY.assign(a=[mark] * 30 + list(MONTHLY["a"][30:])))) == 18


@pytest.mark.parametrize("sign", ["R$ ", "US$", "\u20b9", "\u20ba "])
def test_currency_signs(read, sign):
    assert_same(read(MONTHLY.assign(a=sign + MONTHLY["a"].astype(str))), MONTHLY)


@pytest.mark.parametrize(
    "column", ["Rp " + MONTHLY["a"].astype(str), MONTHLY["a"].astype(str) + " kr", ["x"] * 30 + [*range(18)]]
)
def test_a_column_of_numbers_is_not_left_out_with_only_a_note(read, column):
    assert "'c' was left out as text" in warned(read(MONTHLY.assign(c=column)))
    assert not read(MONTHLY.assign(c="Denmark", d=["A1", "B2"] * 24)).attrs["warnings"]


def test_a_row_of_numbers_is_not_skipped_with_only_a_note(read):
    data = MONTHLY.set_axis([*MONTHLY.index.astype(str)[:-1], "Mean so far"])
    assert "Numbers were skipped" in warned(read(data))


def test_labels_that_are_not_read_leave_the_order_unchecked(read):
    data = MONTHLY.set_axis([f"wave {i}" for i in range(48)])
    assert all("order of the rows is unchecked" in warned(x) for x in (data, read(data)))
    assert "unchecked" not in warned(read(data, ignore_time=True)) + warned(read(data.set_axis(range(48))))


@pytest.mark.parametrize("names", [MONTHLY.index[:12].strftime("%b"), ["Q1", "Q2", "Q3", "Q4"]])
def test_years_down_and_seasons_across_are_refused(read, names):
    table = pd.DataFrame(walks(60, len(names)), pd.Index(range(1950, 2010), name="year"), names)
    for call in (read, jc.rank_test):
        with pytest.raises(jc.InputError, match="the table holds one series"):
            call(table)
    assert read(table.set_axis(pd.bdate_range("2021", periods=60))).shape == table.shape


def test_years_at_the_first_of_their_months(read):
    years = [str(x.year) * (x.month == 1) for x in MONTHLY.index]
    table = MONTHLY.set_index([years, MONTHLY.index.strftime("%B")])
    for layout in (table, table.T, table.swaplevel().T):
        assert_same(read(layout), MONTHLY)


@pytest.mark.parametrize(("separator", "padding"), [(",", ";;"), (";", ",,,"), ("\t", "|")])
def test_padding(read, separator, padding):
    assert_same(read(MONTHLY.to_csv(sep=separator, lineterminator=padding + "\n")), MONTHLY)


def test_a_long_table(read):
    long = DAILY.melt(ignore_index=False, var_name="ticker", value_name="close").assign(volume=walks(96, 1))
    assert_same(read(long, "close"), DAILY)
    assert_same(read(long, "close", log=["close a"]), DAILY.assign(a=np.log(DAILY["a"])))
    assert list(read(long, ["close a", "close b"])) == ["close a", "close b"]
    repeated = pd.concat([long, long[:1].assign(volume=0)])
    assert_same(read(repeated, "close"), DAILY)
    with pytest.raises(
        jc.InputError, match="2021-02-15 is repeated for 'a', with different values of 'volume'"
    ):
        read(repeated, "volume")


def zipped(content, method):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method) as archive:
        archive.writestr("data.csv", content)
    return packed.getvalue()


def as_parquet(columns, **options):
    pq.write_table(pa.table(columns), packed := io.BytesIO(), **options)
    return packed.getvalue()


def workbook(stray):
    book = openpyxl.Workbook()
    for row in [("a", "b"), *MONTHLY.to_numpy().tolist()]:
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.0"
    book.active["XFD1048576"] = stray
    book.save(packed := io.BytesIO())
    return packed.getvalue()


PACKERS = {
    "bzip2 -6": lambda x: bz2.compress(x, 6),
    "zip by bzip2": lambda x: zipped(x, zipfile.ZIP_BZIP2),
    "zip by LZMA": lambda x: zipped(x, zipfile.ZIP_LZMA),
}


@pytest.mark.parametrize("packer", PACKERS)
def test_archives_are_read_within_the_limit(read, monkeypatch, packer):
    assert_same(read(PACKERS[packer](MONTHLY.to_csv().encode())), MONTHLY)
    monkeypatch.setattr(formats, "MAX_FILE_BYTES", 1000)
    with pytest.raises(jc.InputError, match=r"Unpacked.*larger than the limit"):
        read(PACKERS[packer](b"1,2\n" * 999))


@pytest.mark.parametrize("encoding", [None, "PLAIN", "DELTA_BYTE_ARRAY"])
def test_the_text_of_a_parquet_file_counts_towards_the_limit(read, monkeypatch, encoding):
    options = {"use_dictionary": False, "column_encoding": {"note": encoding}} if encoding else {}
    content = as_parquet(
        MONTHLY.to_dict("list") | {"note": ["x" * 1000] * 48, "lists": [[1]] * 48}, **options
    )
    assert_allclose(read(content), MONTHLY)
    monkeypatch.setattr(parquet, "MAX_FILE_BYTES", 40_000)
    with pytest.raises(jc.InputError, match="text is larger than the limit"):
        read(content)


def test_a_stata_file_is_counted_before_it_is_read(read, monkeypatch):
    MONTHLY.to_stata(packed := io.BytesIO(), write_index=False, version=118)
    for module in (sheet, stata):
        monkeypatch.setattr(module, "MOST_CELLS", 100)
    assert_allclose(read(packed.getvalue()), MONTHLY)
    monkeypatch.setattr(sheet, "MOST_CELLS", 90)
    with pytest.raises(jc.InputError, match="The limits are"):
        read(packed.getvalue())


def test_a_stray_style_is_no_cell(read):
    assert_allclose(read(workbook(None)), MONTHLY)


def repeated_text():
    return pa.DictionaryArray.from_arrays(np.zeros(30_000, np.int32), ["x" * 100_000])


OVERSIZED = {
    "a stray cell": lambda: workbook(1),
    "repeated text": lambda: as_parquet({"a": np.arange(30_000.0), "b": repeated_text()}, store_schema=False),
    "a huge member": lambda: zipped(bytes(450_000_000), zipfile.ZIP_BZIP2),
    "many lines": lambda: gzip.compress(b"1\r" * 90_000_000, 1),
    "one long line": lambda: gzip.compress(b"12," * 60_000_000, 1),
    "many tags": lambda: gzip.compress(b"<?xml?><gretldata>" + b"<obs>1</obs>" * 15_000_000, 1),
}
REFUSAL = """
import sys, jaxcoint as jc
try:
    jc.read_table(sys.argv[1])
except jc.InputError as error:
    print(error, open("/proc/self/status").read().partition("VmHWM:")[2].split()[0], sep="\\n")
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the peak of memory is read from /proc")
@pytest.mark.parametrize("name", OVERSIZED)
def test_an_oversized_file_is_refused_before_the_memory_is_spent(tmp_path, name):
    (tmp_path / "data").write_bytes(OVERSIZED[name]())
    message, kilobytes = python("-c", REFUSAL, tmp_path / "data").splitlines()
    assert "limit" in message and int(kilobytes) < 1e6


def test_small_whole_numbers_below_a_row_of_years_are_values(read):
    yearly = MONTHLY.set_axis(pd.period_range("1960", periods=48, freq="Y")).assign(
        a=np.resize([3, 1, 4], 48)
    )
    assert_same(read(yearly.T), yearly)
