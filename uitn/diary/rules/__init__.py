"""The rules that both diaries follow."""

from uitn.diary.rules import days, intake, tallies, window

DIARY_RULES = [*window.rules, *intake.rules, *days.rules, *tallies.rules]
