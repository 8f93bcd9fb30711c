"""A five-minute economic dispatch on RTS-GMLC, whose data is by DOE/NREL/ALLIANCE. See docs/tutorial.md."""
