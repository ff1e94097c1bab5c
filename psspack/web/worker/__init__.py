"""The process that does a lane's tasks: reading files, searching, editing, and drawing for the page."""
