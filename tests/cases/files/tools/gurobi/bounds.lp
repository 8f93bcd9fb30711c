\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  loose - 2 capped + 3 below - 4 minus + 5 negative + 6 above + 7 fixed
   - 8 nonpos
Subject To
 floor: loose + capped >= -6
 cellar: - below + minus <= 9
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 loose free
 capped <= 4
 -infinity <= below <= 5
 -infinity <= minus <= -2
 -7 <= negative <= -3
 above >= -1.5
 fixed = 2.5
 -infinity <= nonpos <= 0
End
