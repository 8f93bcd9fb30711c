\* Problem: Unknown *\

Minimize
 obj: + x_1 + 2 x_2 + 3 x_3 + 12.5 spare

Subject To
 r_1: + x_1 + spare >= 2
 r_2: + x_2 + spare >= 3
 r_3: + x_3 + spare >= 4

Bounds
 x_2 free
 x_3 >= 2
 0 <= spare <= 20

End
