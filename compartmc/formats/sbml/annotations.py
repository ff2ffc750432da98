"""What an SBML model says about itself: its source, its unit of time, and the notes that compartmc left in it."""

from __future__ import annotations

import datetime
import re
from typing import Any

_SECONDS = {3600: "hour", 86400: "day", 604800: "week", 2629800: "month", 31557600: "year", 31536000: "year"}
"""The units of time, by their length in seconds."""


def own_annotation(element: Any, tag: str) -> dict[str, str]:
    """The attributes of an annotation that `compile --to sbml` wrote."""
    parent = element.getAnnotation()
    for node in map(parent.getChild, range(parent.getNumChildren())) if parent else ():
        if (node.getName(), node.getURI()) == (tag, "urn:compartmc:1"):
            return {node.getAttrName(k): node.getAttrValue(k) for k in range(node.getAttributesLength())}
    return {}


def own_settings(model: Any) -> dict[str, str]:
    """Those of compartmc's notes on the model that are plain enough to be copied into a spec."""
    return {key: value for key, value in own_annotation(model, "spec").items() if re.fullmatch(r"[\w .+-]+", value)}


def first_date(model: Any) -> datetime.date | None:
    """The date at which t = 0, if compartmc noted one."""
    try:
        return datetime.date.fromisoformat(own_settings(model).get("first_date", ""))
    except ValueError:
        return None


def credit(model: Any) -> str:
    """The text of the `source` line: the one that was exported, or else the model's references and its encoders."""
    links = [term.getResourceURI(k) for term in model.getCVTerms() or () for k in range(term.getNumResources())]
    references = [re.search(r"BIOMD\d+|(?<=doi[:/]).*|pubmed[:/]\d+", link) for link in links]
    parts = list(dict.fromkeys(found[0] for found in references if found))
    creators = model.getModelHistory().getListCreators() if model.isSetModelHistory() else ()
    people = [f"{each.getGivenName()} {each.getFamilyName()}".strip() for each in creators]
    if any(people):
        parts.append(f"encoded by {', '.join(filter(None, people))}")
    return own_annotation(model, "spec").get("source") or "; ".join(parts).replace("pubmed/", "PubMed ")


def time_unit(model: Any) -> str | None:
    """The model's unit of time, if the language has it."""
    definition = model.getUnitDefinition(model.getTimeUnits() or "time")
    if not definition or definition.getNumUnits() != 1:
        return None
    unit = definition.getUnit(0)
    if not unit.isSecond() or abs(unit.getScale()) >= 30:  # a huge power of ten would overflow
        return None
    return _SECONDS.get(unit.getMultiplier() * 10 ** unit.getScale())
