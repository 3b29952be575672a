"""The parts that every widget shows: its title, its code, and the state of its work."""

from saomnb.widgets.shared.jobs import BackgroundJob
from saomnb.widgets.shared.markup import Content, Html, button, notice, tag


def stop_label(job: BackgroundJob | None) -> str:
    return "Stopping…" if job and job.is_stopping else "Stop"


def status(error: str, warnings: list[str], job: BackgroundJob | None, can_stop: bool) -> Content:
    """The error, the warnings, and a place where the browser puts the running job's progress."""
    parts = [notice(error, "error")] if error else []
    parts += [notice(text, "warn") for text in warnings]
    if job:
        stop = can_stop and button(stop_label(job), "stop")
        parts.append(tag("div.working.controls", tag("div.live", data_keep=True), stop))
    return parts


def titled(title: str, subtitle: str, body: Content, code: str, is_still: bool) -> Html:
    """The body between its title and its code. In a still picture, all controls are disabled."""
    heading = tag(
        "div.heading",
        tag("strong.title", title, role="heading", aria_level=3),
        tag("span.muted", subtitle),
    )
    listing = _code_listing(code, can_copy=not is_still) if code else None
    return tag("fieldset", heading, tag("div.body", body), listing, disabled=is_still, aria_label=title)


def _code_listing(code: str, can_copy: bool) -> Html:
    return tag(
        "details.fold.code",
        tag("summary", "Python code"),
        can_copy and tag("button.plain.copy", "Copy", type="button"),
        tag("pre", tag("code", code), tabindex=0, aria_label="Python code"),
        open=True,
    )
