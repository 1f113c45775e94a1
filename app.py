"""The app's entry: `wattfolio app` serves this script. It holds navigation only."""

import streamlit as st

from sim.pages.routes import PAGES, page

st.set_page_config(page_title="Wattfolio", page_icon=":material/bolt:", layout="wide")
st.navigation([page(name) for name in PAGES], position="top").run()
