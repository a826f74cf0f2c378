"""The registry in Django's admin. No clinical model is registered, and nothing can be deleted."""

from uitn.pages.admin.accounts import AccountAdmin
from uitn.pages.admin.base import RegistrySite
from uitn.pages.admin.staff import CertificationAdmin, SiteAdmin, StaffAdmin
from uitn.registry.models import Account, Certification, Site, Staff

site = RegistrySite()
site.register(Site, SiteAdmin)
site.register(Staff, StaffAdmin)
site.register(Certification, CertificationAdmin)
site.register(Account, AccountAdmin)
