\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  3 make + 0 idle + 0 unused - costly
Subject To
 nothing: <= 5
 cap: make >= 10
 void: >= -2
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 make <= 50
 idle <= 50
 costly <= 4
End
