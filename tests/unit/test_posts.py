import pytest
from django.core.exceptions import TooManyFieldsSent

from uitn.entry.posts import form_fields

FORM = "application/x-www-form-urlencoded"


@pytest.mark.parametrize(
    "body",
    ["", "a=1&b=&c", "a=1&a=2", "&&=x&", "a+b=7%3A25+AM", "a=b=c;d", "a=%ff%00%zz%C3%A9", "a=é"],
)
def test_a_post_is_read_as_django_reads_it(rf, body):
    request = rf.post("/", body, content_type=FORM)
    assert form_fields(request) == request.POST.dict()


def test_the_limit_on_fields_holds(rf, settings):
    settings.DATA_UPLOAD_MAX_NUMBER_FIELDS = 2
    assert form_fields(rf.post("/", "a=1&b=2", content_type=FORM)) == {"a": "1", "b": "2"}
    with pytest.raises(TooManyFieldsSent):
        form_fields(rf.post("/", "a=1&b=2&c=3", content_type=FORM))
