"""`panel serve app` runs this for each visitor."""

from spodapp.views.page import open_page

open_page().servable()
