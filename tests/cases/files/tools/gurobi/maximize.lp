\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  3 make - 7.5 Constant
Subject To
 cap: make >= 10
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 make <= 50
 Constant = 1
End
