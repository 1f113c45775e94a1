"""The app's entry: `wattfolio app` serves this script. It holds navigation only."""

import streamlit as st

from sim.ui.routes import PAGES, page

# An emoji, since Streamlit would fetch a Material icon for the tab from the web.
st.set_page_config(page_title="Wattfolio", page_icon="⚡", layout="wide")
st.navigation([page(name) for name in PAGES], position="top").run()
