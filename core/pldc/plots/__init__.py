"""Plots of a stored version, for the report and the console. `gallery.draw_all` makes every one."""
