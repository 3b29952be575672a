"""The loader's three ways to get data: an upload, the server's folders, and the examples."""

import os
from pathlib import Path

from saomnb.data.datasets.catalogue import CATALOGUE
from saomnb.reading.contents.words import natural
from saomnb.widgets.data_loader.plan import Plan
from saomnb.widgets.data_loader.uploads import Upload
from saomnb.widgets.shared.markup import Content, Html, button, checkbox, hint, row, select, tag

TABS = {"upload": "Upload files", "folder": "Files on the server", "example": "Example data"}
_MOST_LISTED = 300


def _upload_progress(upload: Upload) -> Content:
    percent = f"{100 * upload.received / max(upload.size, 1):.0f}"
    bar = tag("div.bar", tag("div", style=f"width:{percent}%"), role="progressbar", aria_valuenow=percent)
    text = f"Uploading {upload.name}: {upload.received / 1e6:,.0f} of {upload.size / 1e6:,.0f} MB"
    return [tag("div.grow", text, bar), button("Cancel", "cancel")]


def _invitation(has_files: bool) -> Content:
    choose = tag("button.plain" if has_files else "button.primary", "Choose files", type="button", data_choose=True)
    if has_files:
        return [tag("span", "Drop more files here, or"), choose]
    formats = hint(
        "A file for each wave, or one with all, and a table of attributes if you have one. "
        "CSV, Excel, SPSS, Stata, R, Pajek, UCINET, GraphML or zip."
    )
    return [tag("span", "Drop your files here, or"), choose, formats]


def drop_zone(upload: Upload | None, has_files: bool) -> Html:
    inside = _upload_progress(upload) if upload else _invitation(has_files)
    chooser = tag("input", type="file", multiple=True, hidden=True, aria_label="Files to upload")
    return tag("div.drop.controls.small" if has_files else "div.drop.controls", inside, chooser)


def _may_hold_data(name: str) -> bool:
    """Not if it is hidden, one of Excel's lock files, or a notebook."""
    return not name.startswith((".", "~$")) and not name.endswith(".ipynb")


def _folder_items(folder: Path) -> tuple[list[os.DirEntry[str]], str]:
    """What to list, folders first; and a remark on the list."""
    try:
        items = [item for item in os.scandir(folder) if _may_hold_data(item.name)]
    except OSError as error:
        return [], f"It cannot be opened: {error.strerror}."
    if not items:
        return [], "There are no data files here."
    items.sort(key=lambda item: (not item.is_dir(), natural(item.name)))
    remark = f"Only {_MOST_LISTED} are shown." if len(items) > _MOST_LISTED else ""
    return items[:_MOST_LISTED], remark


def folder_listing(folder: Path, plan: Plan) -> Html:
    items, remark = _folder_items(folder)
    picked = {planned.path for planned in plan.files}
    controls = []
    for item in items:
        if item.is_dir():
            controls.append(button(f"{item.name}/", "folder", item.name, look="quiet"))
        else:
            path = (folder / item.name).as_posix()
            controls.append(checkbox(item.name, path in picked, "pick", path))
    title = "The notebook's folder" if folder == Path() else folder.as_posix()
    heading = tag("div", tag("strong", title), " ", button("Up one folder", "folder", "..", look="quiet"))
    return tag("div.stack.controls", heading, tag("div.listing", controls), hint(remark))


def example_list(chosen: str | None) -> Html:
    labels = {name: f"{name}: {data.n_actors:,} actors, {data.n_waves} waves" for name, data in CATALOGUE.items()}
    menu = select("Example data set", {None: "Choose one"} | labels, chosen, "example")
    note = f"{CATALOGUE[chosen].title}." if chosen in CATALOGUE else "All but village are downloaded on first use."
    return row(menu, tag("div.check.grow.hint", note))
