"""Reading a scene from command-line arguments, folders, order lists, scene files and instances."""
