\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  bin + 10 spare
Subject To
 need: 2 bin + spare >= 1
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
Binaries
 bin
End
