"""The app's entry: `wattfolio app` serves this script. It holds navigation only."""

import streamlit as st

from sim.pages import market

st.set_page_config(page_title="Wattfolio", layout="wide")
st.navigation([st.Page(market.show, title="Market")]).run()
