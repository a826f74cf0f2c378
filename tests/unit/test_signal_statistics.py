from random import Random

import pytest

from benchmarks import simulated
from uitn.signals import copies, funnels, piles
from uitn.signals.copies import Diary, find_copies

USUAL = [(y, 100) for y in (0, 1, 2, 3, 3, 4, 5, 6)] * 2


def apart(share=True, **odd):
    funnel = funnels.compare(dict.fromkeys("abcde", USUAL) | odd, share=share)
    return [point.group for point in funnel.apart]


@pytest.mark.parametrize("share", [True, False])
def test_sites_stand_apart_on_either_side_and_do_not_mask_each_other(share):
    high = [(4 * y, n) for y, n in USUAL]
    assert apart(share) == []
    assert apart(share, x=high, y=high, z=[(0, 100)] * 16) == ["x", "y", "z"]


def test_one_participant_does_not_make_a_site_stand_apart():
    assert apart(x=[*USUAL[1:], (96, 100)]) == []
    assert apart(x=[(y + 6, n) for y, n in USUAL]) == ["x"]  # The same total, spread over all.


@pytest.mark.parametrize("counts", [(0, 1), (1, 1), (0, 50)])
def test_a_rate_that_is_all_or_nothing_everywhere_flags_nobody(counts):
    assert funnels.compare(dict.fromkeys("abc", [counts] * 9), share=True).apart == []


def test_too_few_are_not_compared():
    high = [(90, 100)] * 30
    assert funnels.compare({"a": USUAL, "b": high}, share=True) is None
    assert funnels.compare({"a": USUAL, "b": high, "c": [(0, 0)] * 9}, share=True) is None
    assert funnels.compare({"a": USUAL[:6], "b": USUAL[:6], "c": high[:7]}, share=True) is None
    funnel = funnels.compare(dict.fromkeys("abc", USUAL) | {"x": high[:2]}, share=True)
    assert (funnel.apart, funnel.too_small) == ([], ["x"])


def test_a_short_simulation_is_near_the_targets():
    false, found = simulated.Network().scores(1, 300)
    assert false < 0.07
    assert found > 0.9
    pairs, diaries, _ = simulated.copy_scores(1, 200)
    assert pairs == 0
    assert diaries >= 0.95


def test_a_pile_is_judged_against_the_counts_just_above():
    smooth = list(range(7, 30))
    assert piles.pile_at(7, smooth, 10) == piles.Pile(23, 1, 7, False)
    assert piles.pile_at(7, smooth + [7] * 7, 10).stands_out
    assert piles.pile_at(7, [7] * 9, 10).stands_out is None
    assert piles.pile_at(7, smooth * 1000, 10).stands_out is False


def test_one_day_is_found_under_another_day_of_the_week():
    one, _, other, _ = simulated.independent(Random(1), 4, (1,))
    (copy,) = find_copies([one, Diary("other", [*other.days[:3], one.days[1]])])
    assert (copy.first, copy.second, copy.days) == (0, 1, [(1, 3)])
    assert copy.same == copy.values


def test_days_that_share_only_round_hours_are_not_copies():
    def on_the_hour(who, left_out):
        day = {60 * hour: (1, None) for hour in range(7, 22) if hour != left_out}
        return Diary(who, [day] * 7)

    assert list(find_copies([on_the_hour("a", 9), on_the_hour("b", 20), Diary("c", [{}])])) == []
    assert len(list(find_copies([on_the_hour("a", 9), on_the_hour("b", 9)]))) == 1


def test_many_equal_diaries_are_each_found_without_comparing_every_pair(monkeypatch):
    days, compared, alike = simulated.independent(Random(1), 2)[0].days, [], copies._alike_days
    monkeypatch.setattr(copies, "_alike_days", lambda *two: compared.append(two) or alike(*two))
    found = list(find_copies([Diary(n, days) for n in range(50)]))
    assert {copy.second for copy in found} == set(range(1, 50))
    assert len(compared) < 3 * 50
