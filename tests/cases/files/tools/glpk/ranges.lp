\* Problem: Unknown *\

Minimize
 obj: - up + 2 down + 3 level

Subject To
 top: + up + level - ~r_1 = 2
 bottom: + down - level - ~r_2 = -8
 exact: + 2 level = 3

Bounds
 0 <= ~r_1 <= 7
 0 <= ~r_2 <= 7
 down free

End
