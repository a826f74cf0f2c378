from forms_f13_f21.models.f13 import F13
from forms_f13_f21.models.f21 import F21

__all__ = ["F13", "F21"]
