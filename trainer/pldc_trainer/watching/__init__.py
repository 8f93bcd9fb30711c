"""`pldc watch`: a standing audit of the decision log, and the candidates that it trains."""
