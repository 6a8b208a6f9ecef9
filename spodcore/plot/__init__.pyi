from .charts import (
    figure_of as figure_of,
    history as history,
    spectrum as spectrum,
    truncation as truncation,
)
from .colours import (
    AUTOMATIC as AUTOMATIC,
    COLOUR_MAPS as COLOUR_MAPS,
    MISSING as MISSING,
    Look as Look,
    Scale as Scale,
    frame_colour as frame_colour,
    method_colour as method_colour,
    run_colours as run_colours,
)
from .convergence import (
    ON_DATA_GRID as ON_DATA_GRID,
    Trace as Trace,
    error_chart as error_chart,
    objective_chart as objective_chart,
    rank_chart as rank_chart,
)
from .lines import GREY as GREY, Chart as Chart, Line as Line
from .mode_pictures import modes as modes
from .path_pictures import paths as paths
from .pictures import compared_fields as compared_fields, fields as fields
from .profile_chart import profiles as profiles
from .saving import ENDINGS as ENDINGS, save as save
from .sections import Section as Section, field_choices as field_choices
from .spectra import (
    Analysis as Analysis,
    analysis_steps as analysis_steps,
    pod_charts as pod_charts,
)
from .sweeps import best_of as best_of, sweep as sweep
from .tracks import (
    pieces as pieces,
    positions_of as positions_of,
    tracks_of as tracks_of,
    wrapped as wrapped,
)
