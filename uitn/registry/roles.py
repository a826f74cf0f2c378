"""Who may do what. What a form's status allows is decided apart, in `records.states`."""

from enum import Enum, StrEnum


class Role(StrEnum):
    COORDINATOR = "coordinator"
    INVESTIGATOR = "investigator"
    DATA_MANAGER = "data_manager"
    ADMINISTRATOR = "administrator"
    MONITOR = "monitor"
    VIEWER = "viewer"

    @property
    def label(self) -> str:
        return self.replace("_", " ").capitalize()


# The other roles reach every site.
SITE_ROLES = frozenset({Role.COORDINATOR, Role.INVESTIGATOR, Role.MONITOR, Role.VIEWER})

_KEYERS = (Role.COORDINATOR, Role.DATA_MANAGER)
_MONITORS = (Role.MONITOR, Role.DATA_MANAGER)
_AT_THE_PAPER = (*_KEYERS, Role.INVESTIGATOR, Role.MONITOR)
_CLINICAL = (*_AT_THE_PAPER, Role.VIEWER)


class Right(Enum):
    """Each is the words for a refusal, and the roles that hold it."""

    SEE = ("see clinical data", _CLINICAL)
    KEY = ("enroll participants or key their data", _KEYERS)
    MANAGE = ("do a data manager's work", (Role.DATA_MANAGER,))
    SIGN = ("sign forms", (Role.INVESTIGATOR,))
    SEE_CERTIFICATIONS = ("see certifications", tuple(Role))
    READ_REGISTRY = ("read the registry", (Role.DATA_MANAGER, Role.ADMINISTRATOR))
    ADMINISTER = ("change the registry", (Role.ADMINISTRATOR,))
    SEE_SOURCES = ("see source documents", _AT_THE_PAPER)
    AUDIT = ("audit forms against their source", _MONITORS)
    QUERY = ("raise or close queries", _MONITORS)

    def __init__(self, words: str, roles: tuple[Role, ...]) -> None:
        self.words, self.roles = words, frozenset(roles)
