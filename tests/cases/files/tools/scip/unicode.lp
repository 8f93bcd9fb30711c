\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 4 (0 binary, 0 integer, 0 implicit integer, 4 continuous)
\   Constraints      : 3
Minimize
 Obj: +1 Zürich +2 Δp +3 東京 +12.5 spare
Subject to
 Zürich: +1 Zürich +1 spare >= +2
 Δp: +1 Δp +1 spare >= +3
 東京: +1 東京 +1 spare >= +4
Bounds
 Δp free
 2 <= 東京
 0 <= spare <= 20
End
