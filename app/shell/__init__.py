"""Launching, the main window and its menus."""
