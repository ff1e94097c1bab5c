"""From what people type and save to a scene: arguments, folders, scene files and instances."""
