"""Whether the visitor's window is as narrow as a phone, which only their browser knows."""

import streamlit as st

_NARROW = "narrow-screen"
_PROBE = "screen-probe"
# It speaks only when the server has it wrong, so a wide window costs no second draw.
_REPORT_WIDTH = """
export default function ({ data, setTriggerValue }) {
  const query = window.matchMedia("(max-width: 640px)");
  const report = () => {
    if (query.matches !== Boolean(data[0])) setTriggerValue("width", { narrow: query.matches });
  };
  report();
  query.addEventListener("change", report);
  return () => query.removeEventListener("change", report);
}
"""


def watch_screen() -> None:
    """Draws nothing visible. The page is drawn again when the window crosses the limit."""

    def take() -> None:
        if width := st.session_state[_PROBE].get("width"):
            st.session_state[_NARROW] = bool(width["narrow"])

    st.html(f"<style>.st-key-{_PROBE} {{ display: none; }}</style>")
    probe = st.components.v2.component(_PROBE, js=_REPORT_WIDTH)
    # As a byte, because Streamlit would import pandas to inspect anything else.
    probe(key=_PROBE, data=bytes([is_narrow()]), on_width_change=take)


def is_narrow() -> bool:
    return bool(st.session_state.get(_NARROW))
