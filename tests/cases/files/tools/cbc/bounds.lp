\Problem name: 

Minimize
OBJROW: loose -2 capped + 3 below -4 minus + 5 negative + 6 above + 7 fixed -8 nonpos
Subject To
floor:  loose + capped >= -6
cellar:  - below + minus <= 9
Bounds
 loose Free
 0 <= capped <= 4
below <= 5
 below Free
minus <= -2
 minus Free
 -7 <= negative <= -3
 -1.50000 <= above
 2.50000 <= fixed <= 2.50000
nonpos <= 0
 nonpos Free
End
