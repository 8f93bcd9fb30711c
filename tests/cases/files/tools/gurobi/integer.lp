\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  gen + 10 spare
Subject To
 need: 2 gen + spare >= 1
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
Generals
 gen
End
