\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  Zürich + 2 Δp + 3 東京 + 12.5 spare
Subject To
 Zürich: Zürich + spare >= 2
 Δp: Δp + spare >= 3
 東京: 東京 + spare >= 4
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 Δp free
 東京 >= 2
 spare <= 20
End
