\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 3 (0 binary, 0 integer, 0 implicit integer, 3 continuous)
\   Constraints      : 3
Minimize
 Obj: -1 up +2 down +3 level
Subject to
 top_lhs: +1 up +1 level >= +2
 top_rhs: +1 up +1 level <= +9
 bottom_lhs: +1 down -1 level >= -8
 bottom_rhs: +1 down -1 level <= -1
 exact: +2 level = +3
Bounds
 down free
End
