"""Who may do what. What a form's status allows is decided apart, in `records.states`."""

from enum import Enum, StrEnum


class Role(StrEnum):
    COORDINATOR = "coordinator"
    INVESTIGATOR = "investigator"
    DATA_MANAGER = "data_manager"
    ADMINISTRATOR = "administrator"

    @property
    def label(self) -> str:
        return self.replace("_", " ").capitalize()


# The other roles reach every site.
SITE_ROLES = frozenset({Role.COORDINATOR, Role.INVESTIGATOR})

_KEYERS = (Role.COORDINATOR, Role.DATA_MANAGER)
_CLINICAL = (*_KEYERS, Role.INVESTIGATOR)


class Right(Enum):
    """Each is the words for a refusal, and the roles that hold it."""

    SEE = ("see clinical data", _CLINICAL)
    KEY = ("enrol participants or key their data", _KEYERS)
    MANAGE = ("do a data manager's work", (Role.DATA_MANAGER,))
    SIGN = ("sign forms", (Role.INVESTIGATOR,))
    SEE_CERTIFICATIONS = ("see certifications", tuple(Role))
    READ_REGISTRY = ("read the registry", (Role.DATA_MANAGER, Role.ADMINISTRATOR))
    ADMINISTER = ("change the registry", (Role.ADMINISTRATOR,))

    def __init__(self, words: str, roles: tuple[Role, ...]) -> None:
        self.words, self.roles = words, frozenset(roles)
