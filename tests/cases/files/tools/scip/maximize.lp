\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 1 (0 binary, 0 integer, 0 implicit integer, 1 continuous)
\   Constraints      : 1
Maximize
 Obj: +3 make -7.5
Subject to
 cap: +1 make >= +10
Bounds
 0 <= make <= 50
End
