\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  2nd + 2 1e3x + 3 2030_cap + 12.5 spare
Subject To
 2nd: 2nd + spare >= 2
 1e3x: 1e3x + spare >= 3
 2030_cap: 2030_cap + spare >= 4
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 1e3x free
 2030_cap >= 2
 spare <= 20
End
