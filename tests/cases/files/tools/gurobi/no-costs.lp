\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
 
Subject To
 cap: make >= 10
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
End
