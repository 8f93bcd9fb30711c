"""Benders decomposition in one compiled loop, for a recourse whose passes go from stored bases."""
