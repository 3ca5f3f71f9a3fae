"""Programs keep working: all that a release showed is still there, with its numbers. A record is never rewritten."""

import json
import re

import pytest
from interface import observed
from support import REFERENCE

RECORDS = {path.stem: json.loads(path.read_text()) for path in sorted(REFERENCE.glob("interface-*.json"))}
# Results that a release got wrong, by part and place. Each has a test of its own, against a reference.
CORRECTED = {"pooled, weighted": ("/interactions/columns/verdict",)}  # an object's level ignored the reversed item
_WORDING = "/warnings["  # a warning must still be given, in whatever words


def losses(now, then, place=""):
    """Yield each way in which ``now`` falls short of ``then``. It may hold more, but may demand no more."""
    if isinstance(then, dict):
        for key in then:
            yield from losses(now[key], then[key], f"{place}/{key}") if key in now else [f"{place}/{key} is gone"]
        for key in set(now) - set(then):
            if isinstance(now[key], dict) and (now[key].get("default") == "required" or now[key].get("required")):
                yield f"{place}/{key} is newly required"
    elif isinstance(then, list) and len(now) == len(then):
        for row, pair in enumerate(zip(now, then, strict=True)):
            yield from losses(*pair, f"{place}[{row}]")
    elif isinstance(then, str) and re.fullmatch(r"\d+\.\d{8,}(e-?\d+)?", then):  # a penalty, as a label
        yield from losses(float(now), float(then), place)
    elif not (place.endswith("/default") and then == "required") and now != (
        pytest.approx(then, rel=1e-4, abs=1e-5) if isinstance(then, float) else then
    ):
        yield f"{place} was {then!r} and is {now!r}"


@pytest.mark.filterwarnings("ignore::ridgewise.RidgewiseWarning")  # a later release may see more to warn of
@pytest.mark.parametrize(("release", "part"), [(release, part) for release in RECORDS for part in RECORDS[release]])
def test_a_release_still_holds(release, part):
    found = losses(observed(part), RECORDS[release][part])
    assert [each for each in found if not each.startswith((_WORDING, *CORRECTED.get(part, ())))] == []


def test_the_comparison_sees_each_kind_of_break():
    then = {"a": {"default": "1"}, "b": [1.0, 2.0], "c": 3}
    now = {"a": {"default": "2"}, "b": [1.0, 2.001], "d": {"default": "required"}, "e": {"default": "None"}}
    assert len(list(losses(now, then))) == 4
