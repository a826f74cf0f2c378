from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.manual import pages
from uitn.manual.topics import CONTENTS


@login_not_required  # It holds no study data, and someone who cannot log in needs it too.
def manual(request: HttpRequest, name: str = CONTENTS) -> HttpResponse:
    if name not in pages.files():
        raise Http404
    if name.endswith(".png"):
        return HttpResponse(pages.files()[name].read_bytes(), content_type="image/png")
    return render(request, "manual/page.html", {"page": pages.page(name)})
