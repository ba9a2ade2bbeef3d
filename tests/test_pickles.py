"""Every kind of result survives `pickle`, also once it has been printed and plotted."""

import pickle

import released
from matplotlib import pyplot

import jaxcoint as jc


def shown(result):
    return str(result), result.summary(), result.to_json(), result.to_html(), result.to_latex()


def test_a_result_that_was_printed_and_plotted_survives_pickle():
    results = [x for x in released.examples().values() if hasattr(x, "to_json")]
    kinds = {
        x for x in (getattr(jc, name) for name in jc.__all__) if isinstance(x, type) and hasattr(x, "to_json")
    }
    assert kinds - set(map(type, results)) == {jc.DeviceCheck, jc.Reproduction}  # which take minutes
    for result in results:
        expected = shown(result)
        if hasattr(result, "plot"):
            result.plot()
            pyplot.close("all")
        assert shown(pickle.loads(pickle.dumps(result))) == expected, type(result)
