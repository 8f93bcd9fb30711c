\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 1 (0 binary, 0 integer, 0 implicit integer, 1 continuous)
\   Constraints      : 1
Minimize
 Obj: +0
Subject to
 cap: +1 make >= +10
Bounds
End
