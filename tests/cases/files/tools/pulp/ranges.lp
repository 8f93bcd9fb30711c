\* model *\
Minimize
OBJ: 2 down + 3 level - up
Subject To
bottom: down - level >= -8
bottom_up: down - level <= -1
exact: 2 level = 3
top: level + up >= 2
top_up: level + up <= 9
Bounds
 down free
End
