"""Tables of numbers, read as people and spreadsheets save them."""
