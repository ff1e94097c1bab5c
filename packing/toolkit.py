"""What `scenes` and `cli` may use of this package besides its public names and its model.

These names start a search, measure a finished layout, draw masonry, and do the mesh geometry that the file
readers need. None is public. Listing them here lets the modules behind them change freely.
"""

from packing.api import check_budget, pack_problem
from packing.constraints.materials import material_key
from packing.constraints.slices import allowed_areas, fullest_slice
from packing.constraints.stable.build import late_fixed_parts
from packing.constraints.stable.constraint import check_joint, check_stability, tilt_limit
from packing.constraints.stable.tilt import PRECISION
from packing.containers.listed import checked_types, envelope
from packing.editing.edits import cancel, exchange, with_locks
from packing.engine import cores
from packing.geometry.exact.forest import forest_of
from packing.geometry.exact.sweep import sweep
from packing.geometry.fields.store import kept, source_of
from packing.geometry.orientations import square_frames
from packing.masonry.bond import FaceBond, bond_of
from packing.masonry.courses import courses_of
from packing.masonry.mortar import joints_of, mortar_of
from packing.masonry.openings import cover_of, rims_on
from packing.masonry.outline import Outline
from packing.masonry.views import View, corners_of, plan, view_of
from packing.model.repair import booleans, solidify
from packing.model.repair.polygons import ranges, span, turns_of
from packing.model.repair.rays import crossings, windings
from packing.model.repair.topology import components, first_equals, weld
from packing.model.surface import Surface, counted, join
from packing.search.warmup import compile_kernels
from packing.settings import Settings
from packing.stopping import until
from packing.verification import Verdict

__all__ = [
    "PRECISION",
    "FaceBond",
    "Outline",
    "Settings",
    "Surface",
    "Verdict",
    "View",
    "allowed_areas",
    "bond_of",
    "booleans",
    "cancel",
    "check_budget",
    "check_joint",
    "check_stability",
    "checked_types",
    "compile_kernels",
    "components",
    "cores",
    "corners_of",
    "counted",
    "courses_of",
    "cover_of",
    "crossings",
    "envelope",
    "exchange",
    "first_equals",
    "forest_of",
    "fullest_slice",
    "join",
    "joints_of",
    "kept",
    "late_fixed_parts",
    "material_key",
    "mortar_of",
    "pack_problem",
    "plan",
    "ranges",
    "rims_on",
    "solidify",
    "source_of",
    "span",
    "square_frames",
    "sweep",
    "tilt_limit",
    "turns_of",
    "until",
    "view_of",
    "weld",
    "windings",
    "with_locks",
]
