\* model *\
Minimize
OBJ: 2 1e3x + 3 2030_cap + 2nd + 12.5 spare
Subject To
1e3x: 1e3x + spare >= 3
2030_cap: 2030_cap + spare >= 4
2nd: 2nd + spare >= 2
Bounds
 1e3x free
 2 <= 2030_cap
 spare <= 20
End
