"""The ranking of gauges, against sums done the long way and networks whose answer is known."""

import numpy as np
import pandas as pd
import pytest

from tsallis_models import InputError, rank_gauges
from tsallis_models.monitoring.gaps import correlation_across_gaps, fill_gaps

DAYS = pd.date_range("2001-01-01", "2010-12-31")


def network(gauges=9, seed=0, days=DAYS):
    """Gauges along a line, each correlated with its neighbours and with a spread of its own."""
    random = np.random.default_rng(seed)
    along = np.sort(random.uniform(0, 3, gauges))
    correlation = np.exp(-np.abs(along - along[:, None]))
    logs = random.multivariate_normal(np.zeros(gauges), correlation, len(days)) * random.uniform(
        0.5, 1, gauges
    )
    return {f"g{number}": pd.Series(np.exp(logs[:, number]), days) for number in range(gauges)}


def logs_of(flows):
    table = pd.DataFrame(flows)
    return np.log(table + 0.01 * table.mean())


def bits_missing(logs, closed):
    """Closed gauges are regressed on open ones. Each has 0.2% of its variance to itself."""
    logs = logs + np.random.default_rng(9).normal(size=logs.shape) * np.sqrt(0.002) * logs.std().to_numpy()
    open_ones = np.column_stack([logs.drop(columns=closed), np.ones(len(logs))])
    residuals = logs[closed] - open_ones @ np.linalg.lstsq(open_ones, logs[closed])[0]
    return float(np.log2(1 + residuals.var(ddof=0) / 0.05**2).sum() / 2)


@pytest.mark.parametrize("seed", range(3))
def test_each_closing_is_the_cheapest_and_the_bits_add_up(seed):
    flows = network(seed=seed)
    ranking, logs = rank_gauges(flows), logs_of(flows)
    assert list(ranking["rank"]) == list(range(1, 10))
    for count in range(1, 10):
        before = list(ranking.index[: count - 1])
        costs = {name: bits_missing(logs, [*before, name]) for name in ranking.index[count - 1 :]}
        assert costs[ranking.index[count - 1]] < min(costs.values()) + 0.06
        assert ranking["bits_lost"].iloc[:count].sum() == pytest.approx(
            costs[ranking.index[count - 1]], rel=0.05
        )


def test_the_expected_errors_are_those_of_rebuilding_later_years():
    flows = network(days=pd.date_range("1991-01-01", "2010-12-31"))
    ranking, logs = rank_gauges({name: series[:"2000"] for name, series in flows.items()}), logs_of(flows)
    scores, errors = (logs - logs[:"2000"].mean()) / logs[:"2000"].std(), {}
    for name in ranking.index[:4]:
        early, late = (part[ranking.index[4:]] for part in (scores[:"2000"], scores["2001":]))
        weights = np.linalg.lstsq(early, scores[name][:"2000"])[0]
        misses = late @ weights / (early @ weights).std() - scores[name]["2001":]
        errors[name] = logs[name].std() * np.sqrt((misses**2).mean())
    # These rivers never change, so the allowance of a tenth for later years is not needed.
    assert ranking["expected_error"].iloc[3] == pytest.approx(1.1 * errors[ranking.index[3]], rel=0.05)
    assert ranking["network_error"].iloc[3] == pytest.approx(1.1 * np.mean(list(errors.values())), rel=0.05)
    assert ranking["error_alone"].iloc[0] == pytest.approx(ranking["expected_error"].iloc[0])


def test_of_two_copies_one_goes_first_and_a_protected_one_stays():
    flows = network()
    flows["copy"] = 35.3 * flows["g4"]
    for kept, closed in (("g4", "copy"), ("copy", "g4")):
        ranking = rank_gauges(flows, keep=[kept])
        assert (ranking.index[0], ranking["stand_ins"].iloc[0]) == (closed, (kept,))
        assert (
            ranking.index[-1] == kept
            and ranking.loc[kept, "protected"]
            and pd.isna(ranking.loc[kept, "rank"])
        )
    with pytest.raises(InputError, match="keep names stations that have no record: g44"):
        rank_gauges(flows, keep=["g44"])


def test_ragged_records_are_compared_on_stated_days_and_none_vanishes():
    flows = network()
    flows |= {
        "g0": flows["g0"][:"2006"],
        "g1": flows["g1"][flows["g1"].index.month.isin([6, 7, 8])],
        "g2": flows["g2"]["2004":],
        "level": pd.Series(3.0, DAYS),
        "empty": pd.Series(np.nan, DAYS),
    }
    ranking = rank_gauges(flows)
    assert set(ranking.index) == set(flows)
    why = ranking["not_ranked"].dropna()
    assert set(why.index) == {"g0", "g1", "level", "empty"} == set(ranking.index[-4:])
    assert "ends on 2006-12-31" in why["g0"] and "only 25%" in why["g1"]
    ranked = ranking.dropna(subset="rank")
    assert set(ranked["last_date"]) == {pd.Timestamp("2010-12-31")}
    assert ranked.loc["g2", "n_values"] == len(flows["g2"]) >= 0.8 * ranked["n_values"].max()
    assert not {"g0", "g1"} & {name for names in ranked["stand_ins"] for name in names}


def test_gaps_neither_weaken_nor_flatter_a_correlation():
    random, truth = np.random.default_rng(1), 0.95 ** np.abs(np.arange(5) - np.arange(5)[:, None])
    scores = random.multivariate_normal(np.zeros(5), truth, 20_000)
    ragged = np.where(random.random(scores.shape) < 0.15, np.nan, scores)
    assert correlation_across_gaps(ragged) == pytest.approx(truth, abs=0.006)
    day = np.array([[1.0, np.nan, np.nan, -0.5, 2.0]])
    seen, lost, noisy = [0, 3, 4], [1, 2], truth + 0.002 * np.eye(5)
    expected = truth[np.ix_(lost, seen)] @ np.linalg.solve(noisy[np.ix_(seen, seen)], day[0, seen])
    assert fill_gaps(day, truth)[0][0, lost] == pytest.approx(expected, abs=0.001)


def test_groups_far_apart_rank_as_one_network_would():
    year = pd.date_range("2001-01-01", "2001-12-31")
    parts = [
        {f"{side}{name}": own for name, own in network(30, seed, year).items()}
        for seed, side in enumerate("ew")
    ]
    flows = parts[0] | parts[1]
    longitude = [-80 if name[0] == "e" else -120 for name in flows]
    ranking = rank_gauges(flows, sites=pd.DataFrame({"longitude": longitude, "latitude": 40}, list(flows)))
    alone = [rank_gauges(part) for part in parts]
    for part in alone:
        assert [name for name in ranking.index if name in part.index] == list(part.index)
    counts = [ranking.index[:20].isin(part.index).sum() for part in alone]
    total = sum(
        count * part["network_error"].iloc[count - 1] for count, part in zip(counts, alone, strict=True)
    )
    assert min(counts) > 3 and ranking["network_error"].iloc[19] == pytest.approx(total / 20)


def test_monthly_rain_is_ranked_by_months_with_errors_in_its_own_unit():
    months = pd.date_range("1971-01-01", "2000-12-01", freq="MS")
    depths = {name: np.log(series + 1) for name, series in network(days=months).items()}
    inches = rank_gauges(depths, quantity="monthly_rain")
    millimetres = rank_gauges({name: 25.4 * own for name, own in depths.items()}, quantity="monthly_rain")
    assert set(inches["n_values"]) == {360} and list(inches.index) == list(millimetres.index)
    assert list(millimetres["expected_error"]) == pytest.approx(list(25.4 * inches["expected_error"]))


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        ({"a": network()["g0"]}, "two gauges"),
        ({"a": network()["g0"][:"2004"], "b": network()["g1"]["2006":]}, "two gauges"),
        ({name: own[:100] for name, own in network().items()}, "nine months"),
        ({"a": pd.Series([1.0, 2.0])}, "station a must be a pandas Series indexed by date"),
    ],
)
def test_unusable_networks_are_refused(flows, message):
    with pytest.raises(InputError, match=message):
        rank_gauges(flows)


def test_gauges_that_closed_long_ago_stand_in_for_none_though_they_were_the_most():
    flows = network()
    ranking = rank_gauges({name: own if name > "g5" else own[:"2004"] for name, own in flows.items()})
    assert set(ranking.dropna(subset="rank").index) == {"g6", "g7", "g8"}
    # A gauge that alone runs on is no network.
    ranking = rank_gauges({name: own if name == "g8" else own[:"2004"] for name, own in flows.items()})
    assert ranking["rank"].count() == 9


def test_daily_values_are_not_taken_for_monthly_totals():
    with pytest.raises(InputError, match="one total a month, and station g0 has more"):
        rank_gauges(network(), quantity="monthly_rain")


def test_a_lone_number_can_be_kept():
    ranking = rank_gauges(dict(enumerate(network(3).values())), keep=1)
    assert list(ranking.index[ranking["protected"]]) == [1]
