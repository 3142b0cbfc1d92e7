"""A layout that is a close call is shown, and a click corrects it."""

from tests.pages.tables import houses, store_with

ROWS = "".join(f"S{n},{n % 7},{n % 5}.5\n" for n in range(60))
QUESTION = "Are the names and the data on the right lines?"


def asks(app):
    return QUESTION in [expander.label for expander in app.expander]


def test_a_click_moves_a_line_out_of_the_data(visit):
    store = store_with(houses(60))
    assert not asks(visit("data", store))
    store.upload("shops.csv", f"shop,staff,sales\nNo 1,people,12.5\n{ROWS}".encode())
    app = visit("data", store)
    assert asks(app)
    assert len(store.table(store.draft().recipe).frame) == 61
    app.button_group(key="read-line-2").set_value("left out").run()
    assert len(store.table(store.draft().recipe).frame) == 60
    app.button_group(key="read-line-2").set_value("header").run()
    assert store.table(store.draft().recipe).frame.columns[1] == "staff people"
    assert not app.exception
