\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 2 (1 binary, 0 integer, 0 implicit integer, 1 continuous)
\   Constraints      : 1
Minimize
 Obj: +1 bin +10 spare
Subject to
 need: +2 bin +1 spare >= +1
Bounds
 0 <= bin <= 1
Binaries
 bin
End
