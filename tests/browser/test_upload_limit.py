"""Files over the import page's limit are turned away before they are sent."""

from uitn.sheets.limits import MOST_UPLOAD_BYTES


def test_files_over_the_limit_say_so_until_others_are_chosen(study, open_as, live_server, tmp_path):
    page = open_as(study.manager)
    page.goto(f"{live_server.url}/import/")
    said = []
    for size in (MOST_UPLOAD_BYTES + 1, 1):
        with (path := tmp_path / f"{size}.csv").open("wb") as file:
            file.truncate(size)
        page.set_input_files("#files", path)
        said.append(page.locator("#files").evaluate("input => input.validationMessage"))
    assert said == ["These files are over the limit of 32 MB in all. Upload fewer at a time.", ""]
