"""Streamlit's command line, kept from asking the internet about this machine.

Streamlit looks up the machine's addresses when a page from elsewhere tries to connect, and one of
those look-ups calls an outside service. No setting turns that off. ``boostcp`` runs this file.
"""

from streamlit import net_util
from streamlit.web import cli

if __name__ == "__main__":
    for look_up in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, look_up, lambda: None)
    cli.main(prog_name="streamlit")
