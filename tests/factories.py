from datetime import date

import factory
from factory.django import DjangoModelFactory, Password

from uitn.crf.staff import Skill
from uitn.registry.models import Account, Certification, Site, Staff

PASSWORD = "a password for tests"


class SiteFactory(DjangoModelFactory):
    class Meta:
        model = Site

    code = factory.Sequence(lambda n: f"S{n}")
    name = factory.LazyAttribute(lambda site: f"Test site {site.code}")


class AtSites(DjangoModelFactory):
    class Meta:
        abstract = True
        skip_postgeneration_save = True

    @factory.post_generation
    def sites(self, create, sites):
        self.sites.set(sites or [])


class AccountFactory(AtSites):
    class Meta:
        model = Account

    username = factory.Sequence(lambda n: f"user{n}")
    password = Password(PASSWORD)


class StaffFactory(AtSites):
    class Meta:
        model = Staff

    initials = "JAD"
    name = factory.Sequence(lambda n: f"Test staff {n}")


class CertificationFactory(DjangoModelFactory):
    class Meta:
        model = Certification

    staff = factory.SubFactory(StaffFactory)
    skill = Skill.BLADDER_DIARY
    first_day = date(2000, 1, 1)


def certified_staff(initials, site):
    staff = StaffFactory(initials=initials, sites=[site])
    for skill in Skill:
        CertificationFactory(staff=staff, skill=skill)
    return staff
