\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 8 (0 binary, 0 integer, 0 implicit integer, 8 continuous)
\   Constraints      : 2
Minimize
 Obj: +1 loose -2 capped +3 below -4 minus +5 negative +6 above +7 fixed -8 nonpos
Subject to
 floor: +1 loose +1 capped >= -6
 cellar: -1 below +1 minus <= +9
Bounds
 loose free
 0 <= capped <= 4
 -inf <= below <= 5
 -inf <= minus <= -2
 -7 <= negative <= -3
 -1.5 <= above
 2.5 <= fixed <= 2.5
 -inf <= nonpos <= 0
End
