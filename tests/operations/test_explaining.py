from slfcore.forecast.forecaster import Forecaster
from slfcore.operations import explaining
from slfcore.store import Batch
from tests.operations.helpers import at, issue, open_home

NOON = "2025-03-29 12:00"


def test_the_plans_of_one_run_share_a_forecaster(loaded, monkeypatch):
    issue(loaded, "midday", NOON)
    made = []
    monkeypatch.setattr(explaining, "Forecaster", lambda *a, **k: made.append(a) or Forecaster(*a, **k))
    explanations = explaining.explain_plans(loaded, "PL", "midday", None)
    assert [each.forecast.plan for each in explanations] == ["dcp", "idcp", "tcdb"]
    assert len(made) == 1


def test_stored_and_unstored_plans_keep_their_order(loaded):
    issue(loaded, "idcp", NOON)
    explanations = explaining.explain_plans(loaded, "PL", "midday", at(NOON))
    assert [(each.forecast.plan, "not stored" in str(each.notes)) for each in explanations] == [
        ("dcp", True),
        ("idcp", False),
        ("tcdb", True),
    ]


def test_a_run_is_made_again_with_the_rank_of_sources_that_it_had(loaded):
    load = loaded.store.read("PL", "load")
    loaded.store.ingest([Batch("PL", "load", load.assign(load_mw=load["load_mw"] + 500), "pse")])
    issue(loaded, "dcp", NOON)
    with open_home(loaded.path, source_rank=("pse",)) as reranked:
        (explanation,) = explaining.explain_plans(reranked, "PL", "dcp", None)
    assert "Made again" not in str(explanation.notes)
