"""A program written against a released API document must keep working. Never write those files again."""

import copy
import json
from pathlib import Path

import pytest

from tests.api.calling import Caller

RELEASED = sorted((Path(__file__).parent / "released").glob("*.openapi.json"))
_BOUNDS = {
    "maximum": 1,
    "exclusiveMaximum": 1,
    "maxLength": 1,
    "maxItems": 1,
    "minimum": -1,
    "exclusiveMinimum": -1,
}


class Comparison:
    def __init__(self, then, now):
        self.then, self.now, self.breaks = then, now, []
        for path, methods in then["paths"].items():
            for method, operation in methods.items():
                self.operation(f"{method.upper()} {path}", operation, now["paths"].get(path, {}).get(method))

    def operation(self, place, then, now):
        if now is None or now["operationId"] != then["operationId"]:
            self.breaks.append(f"{place} is gone")
            return
        self.value(f"{place} parameters", _parameters(then), _parameters(now), sent=True)
        for kind, body in then.get("requestBody", {}).get("content", {}).items():
            offered = now.get("requestBody", {}).get("content", {}).get(kind, {})
            self.value(f"{place} body", body["schema"], offered.get("schema"), sent=True)
        for status, answer in then["responses"].items():
            for kind, body in answer.get("content", {}).items():
                given = now["responses"].get(status, {}).get("content", {}).get(kind, {})
                self.value(f"{place} {status}", body.get("schema", {}), given.get("schema"), sent=False)

    def value(self, place, then, now, *, sent):
        """Whatever could be sent still can, and an answer holds no type that it could not hold before."""
        if now is None:
            self.breaks.append(f"{place} is gone")
            return
        old, new = _choices(self.then, then), _choices(self.now, now)
        for kind in (old.keys() - new.keys()) if sent else (new.keys() - old.keys()):
            self.breaks.append(f"{place} {'no longer takes' if sent else 'may now be'} {kind}")
        for kind in old.keys() & new.keys():
            self.parts(place, old[kind], new[kind], sent=sent)

    def parts(self, place, then, now, *, sent):
        before, after = set(then.get("required", ())), set(now.get("required", ()))
        for name in after - before if sent else before - after:
            self.breaks.append(f"{place}.{name} is now {'required' if sent else 'optional'}")
        if sent:
            if "enum" in now and not set(then.get("enum", [None])) <= set(now["enum"]):
                self.breaks.append(f"{place} takes fewer values")
            for bound, sign in _BOUNDS.items():
                if bound in now and (bound not in then or sign * now[bound] < sign * then[bound]):
                    self.breaks.append(f"{place} has a tighter {bound}")
        for name, part in then.get("properties", {}).items():
            self.value(f"{place}.{name}", part, now.get("properties", {}).get(name), sent=sent)
        if "items" in then:
            self.value(f"{place}[]", then["items"], now.get("items"), sent=sent)


def _parameters(operation):
    listed = operation.get("parameters", ())
    return {
        "properties": {each["name"]: each["schema"] for each in listed},
        "required": [each["name"] for each in listed if each.get("required")],
    }


def _choices(document, schema):
    """The alternatives of a schema, by their type and, for an event, by its name."""
    if "$ref" in schema:
        return _choices(document, document["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    if options := schema.get("anyOf") or schema.get("oneOf") or schema.get("allOf"):
        return {kind: each for option in options for kind, each in _choices(document, option).items()}
    event = schema.get("properties", {}).get("event", {})
    return {f"{schema.get('type', 'anything')} {event.get('const', '')}".strip(): schema}


@pytest.fixture
def now():
    return Caller().get("openapi.json").data


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.name)
def test_the_api_honours_each_released_document(path, now):
    assert Comparison(json.loads(path.read_text()), now).breaks == []


def test_the_comparison_finds_each_kind_of_break(now):
    later = copy.deepcopy(now)
    schemas = later["components"]["schemas"]
    del later["paths"]["/api/v1/kill"]
    del schemas["Killed"]["properties"]["cancelled"]
    schemas["Exposure"]["properties"]["open"] = {"type": "number"}
    schemas["NewTemporaryLimit"]["required"].append("until")
    schemas["NewTemporaryLimit"]["properties"]["until"]["enum"].remove("close")
    assert RELEASED
    assert sorted(each.rpartition("}")[2] for each in Comparison(now, later).breaks) == [
        " body.until is now required",
        " body.until takes fewer values",
        "/exposure 200.open may now be number",
        "/kill 200.cancelled is gone",
        "POST /api/v1/kill is gone",
    ]
