"""The columns of an order list. Each is also a key of a scene file's `[[part]]`.

To add a column, give `Part` a field and a keyword of its name, and add a line to `DETAIL_COLUMNS`. Order
lists, scene files, `inspect`, result.json and placements.csv then all carry it.
"""

from scenes.inputs import cells, shipping_cells
from scenes.inputs.tables import Column

# These become the keywords of `Part` of the same names. A value that cannot be understood gives a warning.
DETAIL_COLUMNS = {
    "order": Column(
        cells.read_text,
        "order id, order number, order no, order nr, order ref, purchase order, po, po number, po no, "
        "job id, job number, job no, job, auftrag, auftragsnummer, bestellnummer",
    ),
    "due": Column(cells.read_text, "due date, due by, deadline, delivery date, ship date, ship by, termin"),
    "note": Column(cells.read_text, "comment, remark, instructions, notiz, bemerkung, kommentar"),
    "mass": Column(
        shipping_cells.read_mass,
        "mass kg, weight kg, unit mass, unit weight, part weight, piece weight, weight each, weight, kg, "
        "stückgewicht, gewicht, masse, poids",
    ),
    "fragile": Column(shipping_cells.read_flag, "is fragile, do not stack, non stackable, zerbrechlich"),
    "material": Column(cells.read_text, "material name, powder, werkstoff, matériau"),
    "up": Column(cells.read_direction, "up direction, up axis, up vector, this side up"),
    "cage": Column(cells.read_cage, "cage name, sinter box"),
}

# These become the fields of `Entry` of the same names. The file is looked up by the order list's reader.
ENTRY_COLUMNS = {
    "file": Column(
        cells.read_text,
        "file path, part file, model file, mesh file, stl file, cad file, 3d file, path, stl, mesh, "
        "dateiname, datei, fichier, model, model name, part, part name",
        equivalents="file name",
        is_required=True,
    ),
    "count": Column(
        cells.read_count,
        "copies, number of copies, no of copies, order qty, order quantity, qty ordered, quantity ordered, "
        "pieces, pcs, anzahl, menge, stück, stückzahl, quantité, amount",
        equivalents="qty, quantity",
        is_required=True,
    ),
    "customer": Column(
        cells.read_text,
        "customer name, client, client name, company, company name, ordered by, kunde, kundenname, "
        "customer id, customer number, customer no, client id",
        is_strict=True,
    ),
    "priority": Column(cells.read_priority, "prio, urgency, priorität", is_strict=True),
    "rotation": Column(cells.read_rotation, "rotation limit, allowed rotation", is_strict=True),
    "clearance": Column(cells.read_length, "min clearance, part spacing, spacing, gap", is_strict=True),
    "units": Column(cells.read_unit, "file units, model units, length unit, einheit"),
    "scale": Column(cells.read_scale, "scale factor, scaling, maßstab, skalierung"),
}

COLUMNS = ENTRY_COLUMNS | DETAIL_COLUMNS
