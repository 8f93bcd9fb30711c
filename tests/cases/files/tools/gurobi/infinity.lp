\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  inf + 2 nan + 3 infinity + 12.5 spare
Subject To
 inf: inf + spare >= 2
 nan: nan + spare >= 3
 infinity: infinity + spare >= 4
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 nan free
 infinity >= 2
 spare <= 20
End
