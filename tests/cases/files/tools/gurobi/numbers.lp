\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  12 + 2 7 + 12.5 spare
Subject To
 12: 12 + spare >= 2
 7: 7 + spare >= 3
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 7 free
 spare <= 20
End
