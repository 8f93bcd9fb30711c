\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  new_york + 2 x[a_b] + 12.5 spare
Subject To
 new_york: new_york + spare >= 2
 x[a_b]: x[a_b] + spare >= 3
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 x[a_b] free
 spare <= 20
End
