\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 2 (0 binary, 1 integer, 0 implicit integer, 1 continuous)
\   Constraints      : 1
Minimize
 Obj: +1 gen +10 spare
Subject to
 need: +2 gen +1 spare >= +1
Bounds
Generals
 gen
End
