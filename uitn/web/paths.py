"""The beginnings that routes share."""

from django.urls import register_converter
from django.urls.converters import StringConverter


class StudyIdConverter(StringConverter):
    regex = "[0-9]{8}"


class FormConverter(StringConverter):
    regex = "f[0-9]{1,8}"


register_converter(StudyIdConverter, "study_id")
register_converter(FormConverter, "form")

PARTICIPANT = "participants/<study_id:study_id>/"
FORM = PARTICIPANT + "<form:slug>/"
RECORD = FORM + "<uuid:pk>/"
