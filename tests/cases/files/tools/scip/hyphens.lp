\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 5 (0 binary, 0 integer, 0 implicit integer, 5 continuous)
\   Constraints      : 4
Minimize
 Obj: +1 flow_FR-DE +2 flow_FR-BE +3 on-shore +4 t-1 +12.5 spare
Subject to
 flow_FR-DE: +1 flow_FR-DE +1 spare >= +2
 flow_FR-BE: +1 flow_FR-BE +1 spare >= +3
 on-shore: +1 on-shore +1 spare >= +4
 t-1: +1 t-1 +1 spare >= +5
Bounds
 flow_FR-BE free
 2 <= on-shore
 0 <= t-1 <= 1
 0 <= spare <= 20
End
