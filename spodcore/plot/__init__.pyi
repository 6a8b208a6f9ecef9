from .charts import history as history, spectrum as spectrum, sweep as sweep
from .colours import (
    MISSING as MISSING,
    Scale as Scale,
    frame_colour as frame_colour,
    method_colour as method_colour,
    run_colours as run_colours,
)
from .pictures import (
    compared_fields as compared_fields,
    fields as fields,
    modes as modes,
    paths as paths,
)
from .saving import ENDINGS as ENDINGS, save as save
from .sections import Section as Section, field_choices as field_choices
from .tracks import pieces as pieces, wrapped as wrapped
