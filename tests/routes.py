"""Every route, read from the URL configuration, so that tests meet a new one unasked."""

from django.urls import URLResolver, get_resolver


def every_route(patterns=None, prefix=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(each, URLResolver):
            yield from every_route(each.url_patterns, prefix + str(each.pattern))
        else:
            yield prefix + str(each.pattern)


def filled(route, keys):
    """Its URL. `keys` gives each parameter by the step before it, and a form's code as "form"."""
    steps = [""]
    for step in route.split("/"):
        if step.startswith("<"):
            step = str(keys.get("form" if step == "<form:slug>" else steps[-1], 1))
        steps.append(step)
    return "/".join(steps)
