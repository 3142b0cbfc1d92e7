"""Reading a page under AppTest as a person would: by labels, and without Markdown's escapes."""

import re

CONTROLS = (
    *("button", "download_button", "selectbox", "multiselect", "number_input", "text_input"),
    *("slider", "select_slider", "toggle", "radio", "file_uploader"),
)


def shown(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")


def controls(app):
    return [control for kind in CONTROLS for control in getattr(app, kind)]


def control(app, label):
    (found,) = [each for each in controls(app) if shown(each.label) == label]
    return found


def said(app, *kinds):
    kinds = kinds or ("markdown", "caption", "info", "success", "warning", "error", "toast")
    return "\n".join(shown(each.value) for kind in kinds for each in getattr(app, kind))


def charts(app):
    return app.get("plotly_chart")


def open_tab(app, label):
    app.session_state[f"tab-{len(app.tabs)}"] = label
    return app.run()
