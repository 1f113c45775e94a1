"""The app's entry: `wattfolio app` serves this script. It holds navigation only."""

import streamlit as st

from sim.ui import navigation

# An emoji, since Streamlit would fetch a Material icon for the tab from the web.
st.set_page_config(page_title="Wattfolio", page_icon="⚡", layout="wide")
navigation.show()
