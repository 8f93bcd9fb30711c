\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  semi + 10 spare
Subject To
 need: 2 semi + spare >= 1
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 2 <= semi <= 9
Semi-continuous
 semi
End
