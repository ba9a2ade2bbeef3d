"""Whatever the format, no number is lost unnamed, time is no series, and nothing is chosen by luck."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import ROOT, pair, walks
from numpy.testing import assert_allclose
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import jaxcoint as jc
from jaxcoint._data import is_calendar_part

INPUTS = ROOT / "tests/reference/inputs"
MONTHLY = pair(pd.period_range("2012-01", periods=48, freq="M")).round(2)
QUARTERLY = MONTHLY.set_axis(pd.period_range("2003Q1", periods=48, freq="Q"))
YEARLY = MONTHLY.set_axis(pd.period_range("1970", periods=48, freq="Y"))
DAILY = MONTHLY.set_axis(pd.bdate_range("2021-02-15", periods=48))
FORMATS = ["csv", "xlsx", "dta", "parquet"]


@pytest.fixture
def read(tmp_path):
    def read(content, suffix="csv", **options):
        path = tmp_path / f"data.{suffix}"
        if not isinstance(content, pd.DataFrame):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        elif suffix == "dta":
            content.to_stata(path, write_index=False, version=118)
        else:
            getattr(content, "to_excel" if suffix == "xlsx" else f"to_{suffix}")(path, index=False)
        return jc.read_table(path, **options)

    return read


def beside(data, **columns):
    labels = pd.DataFrame({name: np.broadcast_to(x, len(data)) for name, x in columns.items()})
    return pd.concat([labels, data.reset_index(drop=True)], axis=1)


def assert_same(found, expected):
    assert list(found.index) == list(expected.index) and list(found) == list(expected)
    assert_allclose(found, expected)


def said(table):
    return " ".join(table.attrs["notes"] + table.attrs["warnings"])


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("numbered_countries.csv", {}, "panel.*'country'.*--unit"),
        ("numbered_countries.csv", {"unit": 7}, "no unit '7'.*'1', '2', '3', '4'"),
        ("wdi_three_countries.csv", {}, "panel.*'Arvenia', 'Belmora', 'Corvalia'.*--unit"),
        ("wdi_three_countries.csv", {"unit": "Bel"}, "no unit 'Bel'.*'Arvenia', 'Belmora', 'Corvalia'"),
        ("ons_release_dates.csv", {"unit": "UK"}, "no column of units"),
        ("larger_monthly_sheet.xlsx", {}, "'Quarterly', 'Monthly'.*--sheet"),
        ("refusal_from_another_sheet.xlsx", {}, "'Model', 'Weather'.*--sheet"),
        ("refusal_from_another_sheet.xlsx", {"sheet": "Weather"}, "missing.*'Weather'.*'Model'.*--sheet"),
        ("workfile.wf1", {}, r"EViews workfile.*CSV or \.xlsx"),
        ("days_by_months.csv", {}, "calendar grid, with days down and months across"),
    ],
)
def test_refusals(file, options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.read_table(INPUTS / file, **options)


@pytest.mark.parametrize(
    ("file", "unit"),
    [
        ("wdi_three_countries.csv", "blm"),
        ("ons_release_dates.csv", None),
        ("header_in_one_pair_of_quotes.csv", None),
        ("quarters_across_with_codes.csv", None),
        ("years_across_then_a_label.tsv", None),
    ],
)
def test_names_and_dates_equal_the_twin(file, unit):
    twin = jc.read_table(INPUTS / f"{file[:-4]}_clean.csv")
    assert_same(jc.read_table(INPUTS / file, unit=unit), twin)


TIMES = [
    (YEARLY, {"year": YEARLY.index.year}),
    (YEARLY, {"ano": YEARLY.index.year}),
    (QUARTERLY, {"ano": QUARTERLY.index.year, "trimestre": QUARTERLY.index.quarter}),
    (MONTHLY, {"date": MONTHLY.index.astype(str)}),
]


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(("data", "times"), TIMES)
@pytest.mark.parametrize(("name", "units"), [("m", [1, 2]), ("q", range(1, 13)), ("who", ["S1", "S2", "S3"])])
def test_a_panel_needs_a_unit(read, suffix, data, times, name, units):
    parts = [beside(data + i, **times).assign(**{name: unit}) for i, unit in enumerate(units)]
    panel = pd.concat([parts[0][3:], *parts[1:]])
    with pytest.raises(jc.InputError, match=f"panel.*'{name}'.*--unit"):
        read(panel, suffix)
    assert_same(read(panel, suffix, unit=units[1]), data + 1)


@pytest.mark.parametrize("count", [4, 12, 15])
def test_a_panel_sorted_by_date(read, count):
    panel = pd.concat([beside(YEARLY + i, year=YEARLY.index.year, country=i + 1) for i in range(count)])
    panel = panel.sort_values(["year", "country"])
    with pytest.raises(jc.InputError, match=r"panel.*'country'"):
        read(panel)
    assert_same(read(panel, unit=3), YEARLY + 2)


def test_a_panel_whose_time_is_a_count(read):
    panel = pd.concat([beside(YEARLY + i, who=i, wave=range(48)) for i in range(3)])
    with pytest.raises(jc.InputError, match=r"panel.*'who'"):
        read(panel)
    assert_allclose(read(panel, unit=2), YEARLY + 2)


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize("order", [["name", "code", "what"], ["what", "code", "name"]])
def test_units_and_indicators(read, across, order):
    units = [("Ayr", 11), ("Bude", 12), ("Cobh", 13)]
    table = pd.concat(
        beside(YEARLY + i, year=YEARLY.index.year, name=name, code=code).melt(
            ["year", "name", "code"], var_name="what"
        )
        for i, (name, code) in enumerate(units)
    )[[*order, "year", "value"]]
    table = table.pivot_table("value", order, "year").reset_index() if across else table
    with pytest.raises(jc.InputError, match=r"panel.*--unit.*--columns"):
        read(table)
    for unit in ("Bude", 12):
        assert_same(read(table, unit=unit), YEARLY + 1)
    assert list(read(table[table["what"] == "a"])) == ["Ayr", "Bude", "Cobh"]
    assert list(read(table[table["name"] == "Cobh"])) == ["a", "b"]


@pytest.mark.parametrize(
    "form", ["X%YQ%q", "gdp_Q%q %Y", "%YQ%q_value", "%Y-Q%q (code %y%q)", "%Y %q. Quartal"]
)
def test_dates_across_with_affixes(read, form):
    assert_same(read(QUARTERLY.set_axis(QUARTERLY.index.strftime(form)).T.to_csv()), QUARTERLY)


def test_years_in_names_are_not_always_dates(read):
    table = pd.DataFrame(walks(50, 6), columns=[f"bond {2025 + i}" for i in range(6)])
    assert_same(read(table), table)


def test_labels_after_years_above_quarters(read):
    table = QUARTERLY.set_index([QUARTERLY.index.year, QUARTERLY.index.strftime("Q%q")]).T
    table["Source", ""] = "Office"
    assert_same(read(table.to_csv()), QUARTERLY)


def test_empty_cells_between_tabs_keep_their_places(read):
    table = YEARLY.T.rename_axis("what").reset_index()
    table.insert(1, "note", ["", "revised"])
    table.insert(1, "source", ["", "office"])
    assert_same(read(table.to_csv(sep="\t", index=False)), YEARLY)


def test_a_footnote_below_one_series(read):
    assert_same(read(MONTHLY[["a"]].to_csv() + "Source: a paper, 1990"), MONTHLY[["a"]])


def test_a_misspelt_first_month_is_no_summary(read):
    table = with_summaries(
        MONTHLY, False, lambda x: {"y": x.year, "p": x.month}, lambda y: {"y": y, "p": "Snitt"}
    )
    table.iloc[0, 1] = "?"
    with pytest.raises(jc.InputError, match="--ignore-time"):
        read(table)


def test_no_column_under_a_date_is_lost(read):
    labels = [*YEARLY.index.astype(str)[:-2], "2016 prelim.", "2017 est"]
    table = read(YEARLY.set_axis(labels).T.assign(growth=[1.5, 2.5]).to_csv())
    assert_same(table, YEARLY)
    assert "'growth'" in table.attrs["warnings"][0]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "mark", ["{} prelim.", "{}p", "{} vorl\u00e4ufig", "{}1", "{} 2/", "{}\u00b9", "est. {}"]
)
@pytest.mark.parametrize(
    ("data", "form"),
    [(YEARLY, "%Y"), (QUARTERLY, "Q%q %Y"), (MONTHLY, "%Y%m"), (MONTHLY, "%b %Y"), (DAILY, "%F")],
)
def test_a_marked_date_keeps_its_row(read, order, mark, data, form):
    labels = list(data.index.strftime(form.replace("%F", "%Y-%m-%d")))
    labels[-2:] = map(mark.format, labels[-2:])
    table = read(beside(data, when=labels)[::order])
    assert_same(table, data)
    assert "Marks beside dates" in said(table)


@pytest.mark.parametrize("label", ["latest", "", "2019-06 prelim."])
@pytest.mark.parametrize(("order", "line"), [(1, 49), (-1, 2)])
def test_a_row_beside_the_data_needs_a_date(read, label, order, line):
    table = beside(MONTHLY, date=[*MONTHLY.index.astype(str)[:-1], label])[::order]
    with pytest.raises(jc.InputError, match=f"line {line}.*--ignore-time"):
        read(table)
    assert_allclose(read(table, ignore_time=True), MONTHLY[::order])


def test_a_total_in_any_language(read):
    table = read(MONTHLY.to_csv() + "Yhteens\u00e4,{:.2f},{:.2f}".format(*MONTHLY.sum()))
    assert_same(table, MONTHLY)
    assert "line 50" in table.attrs["warnings"][0]


def with_summaries(data, first, usual, summary):
    rows = []
    for year, own in data.groupby(data.index.year):
        parts = [beside(own, **usual(own.index)), beside(own[:1] + 0.5, **summary(year))]
        rows += parts[::-1] if first else parts
    return pd.concat([x.astype(dict.fromkeys(summary(0), str)) for x in rows])


SUMMARIES = [
    *(
        (MONTHLY, lambda x: {"t": x.strftime("%b %Y")}, lambda y, s=s: {"t": s.format(y)})
        for s in ("Snitt", "", "{}", "Ano {}")
    ),
    *(
        (MONTHLY, lambda x: {"t": x.strftime("%Y%m")}, lambda y, s=s: {"t": s.format(y)})
        for s in ("Snitt", "", "{}", "{}13", "{}00")
    ),
    (MONTHLY, lambda x: {"t": x.strftime("%Y-%m")}, lambda y: {"t": f"{y}-13"}),
    (MONTHLY, lambda x: {"t": x.strftime("%Y-%m-01")}, lambda y: {"t": f"{y}"}),
    *(
        (MONTHLY, lambda x: {"y": x.year, "p": x.month}, lambda y, s=s: {"y": y, "p": s})
        for s in ("Snitt", "", 13)
    ),
    (MONTHLY, lambda x: {"y": x.year, "p": x.strftime("M%m")}, lambda y: {"y": y, "p": "M13"}),
    (MONTHLY, lambda x: {"y": x.year, "p": x.strftime("%B")}, lambda y: {"y": "Snitt", "p": ""}),
    *(
        (QUARTERLY, lambda x: {"y": x.year, "p": x.quarter}, lambda y, s=s: {"y": y, "p": s})
        for s in ("Snitt", 5)
    ),
]


@pytest.mark.parametrize("suffix", ["csv", "dta"])
@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize(("data", "usual", "summary"), SUMMARIES)
def test_one_more_row_in_each_year_is_a_summary(read, suffix, first, data, usual, summary):
    table = read(with_summaries(data, first, usual, summary), suffix)
    assert_same(table, data)
    assert "lines" in " ".join(table.attrs["warnings"])


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(("data", "times"), TIMES)
def test_empty_cells_of_time(read, suffix, data, times):
    table = beside(data, **times)
    found = read(table.reindex([*range(20), -1, *range(20, 51)]), suffix)
    assert_same(found, data)
    assert "Empty rows were dropped" in said(found)
    name = next(iter(times))
    with pytest.raises(jc.InputError, match="--ignore-time"):
        read(table.assign(**{name: table[name].mask(table.index == 20)}), suffix)


def test_an_empty_row_without_dates_is_a_missing_value(read):
    with pytest.raises(jc.InputError, match="missing value"):
        read(MONTHLY.reset_index(drop=True).reindex([*range(20), -1, *range(20, 48)]), "dta")


def test_years_that_make_no_calendar_are_no_series(read):
    table = beside(MONTHLY, ano=MONTHLY.index.year, mwezi=list("abcdefghjklm") * 4)
    with pytest.raises(jc.InputError, match=r"'ano' holds years.*--ignore-time"):
        read(table)
    assert list(read(table, ignore_time=True)) == ["a", "b"]


@pytest.mark.parametrize("form", ["%d-%b-%y", "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize("order", [1, -1])
def test_labels_in_two_forms(read, form, order):
    data = MONTHLY.set_axis(MONTHLY.index - 14 * 12)
    names = {1: "ene", 4: "abr", 8: "ago", 12: "dic"}
    labels = [
        f"{names[x.month]}-{x:%y}" if x.month in names else f"{x:{form}}" for x in data.index.to_timestamp()
    ]
    assert_same(read(beside(data, date=labels)[::order]), data)
    labels[3] = "ago-98"
    with pytest.raises(jc.InputError, match="not a date like"):
        read(beside(data, date=labels))


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
def test_a_header_in_one_cell(read, separator):
    head, rest = MONTHLY.assign(date=MONTHLY.index).to_csv(index=False, sep=separator).split("\n", 1)
    assert_same(read(f'A title\n"{head.strip()}"\n{rest}'), MONTHLY)


def test_names_are_no_dates_or_units(read):
    rows = QUARTERLY[["a"]].to_csv(header=False)
    assert list(read(f"Release date,31-03-2023\nUnit,GBP\nCDID,ZQA1\n{rows}")) == ["ZQA1"]
    for head in ("Release date,31-03-2023,12-05-2023\n", "date,%,Index\n"):
        with pytest.raises(jc.InputError, match=r"would be named.*--header"):
            read(head + QUARTERLY.to_csv(header=False))
        assert read(head + QUARTERLY.to_csv(header=False), header=True).shape == (48, 2)
    assert list(read("date,Mar 2025,Jun 2025\n" + DAILY.to_csv(header=False))) == ["Mar 2025", "Jun 2025"]


def test_a_title_above_one_column():
    table = jc.read_table(INPUTS / "one_column_title.csv")
    assert list(table) == ["LOANS"]
    assert_allclose(table["LOANS"], np.loadtxt(INPUTS / "one_column_title.csv", skiprows=3))


def test_a_list_of_contents_is_no_table(read):
    with pd.ExcelWriter(packed := io.BytesIO()) as book:
        pd.DataFrame({"No": range(1, 200), "Table": "Prices"}).to_excel(book, sheet_name="Contents")
        beside(MONTHLY, date=MONTHLY.index.astype(str)).to_excel(book, sheet_name="Data", index=False)
    assert_same(read(packed.getvalue()), MONTHLY)


@pytest.mark.parametrize(
    ("content", "suffix", "message"),
    [
        (b"EViews File V01" + bytes(200), "csv", "EViews"),
        (b"$FL2@(#) SPSS" + bytes(200), "csv", "SPSS"),
        (bytes(200), "sas7bdat", "SAS"),
        (bytes(150) + b"\x00\xd8\x01" * 99, "csv", "not a text table"),
        (np.random.default_rng(0).integers(1, 256, 999, np.uint8).tobytes(), "csv", "not a text table"),
    ],
    ids=range(5),
)
def test_binary_files(read, content, suffix, message):
    with pytest.raises(jc.InputError, match=message):
        read(content, suffix)


def stata(values, form):
    beside(DAILY, date=np.asarray(values, float)).to_stata(
        packed := io.BytesIO(), write_index=False, version=118
    )
    return packed.getvalue().replace(b"%10.0g", form.ljust(6, b"\0"), 1)


def test_stata_dates(read):
    days = (DAILY.index - pd.Timestamp("1960")).days
    assert_same(read(stata(days, b"%-td")), DAILY)
    assert_same(read(stata(MONTHLY.index.asi8 + 120, b"%-tm")), MONTHLY)
    assert_same(read(stata(1000 * (86_400 * days + 27), b"%tC")), DAILY)
    # A business calendar is a file of its own, so its days can only be counted.
    counted = read(stata(range(15_000, 15_048), b"%tbny"))
    assert_same(counted, DAILY.set_axis(range(1, 49)))
    assert "business calendar" in said(counted)


@pytest.mark.parametrize("name", ["date", "x"])
def test_serials_in_a_workbook_of_1904(read, name):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    data = (DAILY + 40_000).rename(columns={"a": "T"})
    for row in [(name, *data), *beside(data, x=(data.index - pd.Timestamp("1904")).days).to_numpy().tolist()]:
        book.active.append(row)
    book.save(packed := io.BytesIO())
    assert_same(read(packed.getvalue()), data)


def test_a_series_that_moves_one_way_is_no_part_of_a_date():
    for seed in range(20):
        steps = np.random.default_rng(seed).normal(size=100).clip(0)
        assert not is_calendar_part(steps.cumsum()) and not is_calendar_part((steps > 1).cumsum() + 5.0)
    assert not is_calendar_part(np.repeat([5.15, 5.85, 6.55, 7.25], 12))
    assert is_calendar_part(np.repeat([2001.0, 2002, 2003], 12)[5:])


def test_a_wide_table_is_not_always_transposed():
    assert "transposed" not in str(jc.integration_orders(walks(30, 35), bootstrap=None))
    with pytest.raises(jc.InputError, match="5,118,400"):
        jc.screen(walks(100, 3200))
    with pytest.raises(jc.InputError, match="transposed"):
        jc.screen(walks(1000, 25).T)


def test_whole_numbers_that_only_look_like_years_stay_a_series(tmp_path):
    rng = np.random.default_rng(0)
    quarters = pd.period_range("1990Q1", periods=60, freq="Q", name="date")
    hours = 1850 - np.cumsum(rng.random(60) < 0.5)
    table = pd.DataFrame({"a": rng.normal(size=60).cumsum(), "hours": hours}, quarters)
    table.to_csv(tmp_path / "hours.csv")
    assert list(jc.read_table(tmp_path / "hours.csv")) == ["a", "hours"]
