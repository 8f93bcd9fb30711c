\* Problem: Unknown *\

Minimize
 obj: + x_1 + 2 x_2 + 12.5 spare

Subject To
 r_1: + x_1 + spare >= 2
 r_2: + x_2 + spare >= 3

Bounds
 x_2 free
 0 <= spare <= 20

End
