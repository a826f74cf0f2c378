"""The titles by which people know rules. Findings store only a rule's name."""

from collections.abc import Callable, Mapping

from uitn.crf import catalogue
from uitn.crf.checking import GENERAL_RULES

# Each gives titles by name, for rules that no form declares. Add one in `AppConfig.ready`.
sources: list[Callable[[], Mapping[str, str]]] = []


def declared_titles() -> dict[str, str]:
    of_forms = (rule for spec in catalogue.forms.values() for rule in spec.rules)
    return {rule.name: rule.title or rule.name for rule in (*GENERAL_RULES, *of_forms)}


def titles() -> dict[str, str]:
    """Every rule's title, by name. A source may read the database, so call it once for a list."""
    return {
        name: title for source in (*sources, declared_titles) for name, title in source().items()
    }


def title_of(name: str) -> str:
    """A rule that has no title goes by its name. A declared rule's title costs no query."""
    return declared_titles().get(name) or titles().get(name) or name
