\* model *\
Minimize
OBJ: Zürich + 12.5 spare + 2 Δp + 3 東京
Subject To
Zürich: Zürich + spare >= 2
Δp: spare + Δp >= 3
東京: spare + 東京 >= 4
Bounds
 spare <= 20
 Δp free
 2 <= 東京
End
