"""Where a funnel plot names its sites."""

from uitn.signals.plots import _place_labels


def test_sites_that_lie_together_are_each_named_clear_of_the_other():
    (_, _, first_y), (_, _, second_y) = _place_labels([("02", 100, 100), ("03", 112, 92)])
    assert first_y > 100  # The other's dot is above it.
    assert second_y < 92


def test_a_heap_of_sites_names_the_first_and_only_those_with_room():
    placed = _place_labels([(f"0{n}", 100, 100) for n in range(1, 10)])
    assert [label for label, _, _ in placed] == ["01", "02", "03", "04"]
