"""The file formats that hold models: MPS, LP, and the time and stoch files of SMPS."""
