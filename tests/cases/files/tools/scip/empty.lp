\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 4 (0 binary, 0 integer, 0 implicit integer, 4 continuous)
\   Constraints      : 3
Minimize
 Obj: +3 make -1 costly
Subject to
 nothing: <= +5
 cap: +1 make >= +10
 void: >= -2
Bounds
 0 <= make <= 50
 0 <= idle <= 50
 0 <= costly <= 4
End
