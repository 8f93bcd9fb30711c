\Problem name: 

Minimize
OBJROW: - up + 2 down + 3 level
Subject To
top:  up + level >= 2
top_up:  up + level <= 9
bottom:  down - level >= -8
bottom_up:  down - level <= -1
exact:  2 level = 3
Bounds
 down Free
End
