from django.urls import path

from uitn.api import docs_page, routes, token_page

urlpatterns = [
    path("accounts/tokens/", token_page.token_list, name="tokens"),
    path("accounts/tokens/<int:pk>/revoke/", token_page.revoke, name="revoke-token"),
    path("api/", docs_page.docs, name="api-docs"),
    path("api/docs", docs_page.docs),
    path("api/openapi.json", routes.openapi_json, name="openapi"),
    path("api/", routes.api.urls),
]
