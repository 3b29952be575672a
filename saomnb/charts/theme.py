"""The common look of the charts, and their type."""

from altair.typing import ChartType

# What every `.plot()` gives. Import it under TYPE_CHECKING, so that Altair is loaded only to draw.
Chart = ChartType

# Okabe and Ito's colors, which stay apart under the common kinds of color blindness.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
PALETTE = [BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE, "#000000"]

INK = "#222222"
GRAY = "#777777"
PALE = "#C6DDEC"

WIDTH = 380  # in pixels, of a chart with a row for each term

# Vega-Lite's `config`. It goes into each chart, so that Altair's global theme stays as the user has it.
CONFIG: dict[str, object] = {
    "background": "white",
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "mark": {"color": BLUE},
    "range": {"category": PALETTE, "ramp": {"scheme": "viridis"}, "ordinal": {"scheme": "viridis"}},
    "title": {"anchor": "start", "fontSize": 13, "color": INK, "subtitleFontSize": 11, "subtitleColor": "#555555"},
    "axis": {
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": "#EEEEEE",
        "labelLimit": 320,
    },
    "legend": {"labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal", "labelLimit": 320},
    "header": {"labelFontSize": 12, "labelFontWeight": "bold", "titleFontSize": 12},
}
