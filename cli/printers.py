"""`psspack printers`."""


def printers() -> None:
    """List the printers that --printer knows, each with its sources."""
    from cli.terminal import say
    from scenes.printers import known_printers, own_file
    from scenes.words import dimensions

    for name, printer in known_printers().items():
        chamber = {
            f"{dimensions(printer.chamber)} mm": True,
            f"corners rounded by {printer.corner_radius:g} mm": printer.corner_radius,
            f"corners cut by {printer.corner_cut:g} mm": printer.corner_cut,
        }
        distances = {
            f"{printer.clearance:g} mm between parts": True,
            f"{printer.wall_clearance:g} mm from the walls": printer.wall_clearance,
            f"no slice over {printer.max_slice or 0:g}%": printer.max_slice,
            f"no build over {printer.max_density or 0:g}% dense": printer.max_density,
        }
        say(f"{name:<16} {printer.title}".rstrip())
        for figures, source in ((chamber, printer.source), (distances, printer.clearance_source)):
            say("    " + ", ".join(words for words, applies in figures.items() if applies))
            if source:
                say(f"        {source}")
    say("")
    say("Check a preset against your machine and powder: options override it. To add a printer, write a")
    say(f"table such as [my-printer] with chamber = [200, 200, 300] in {own_file()}")
