\* model *\
Minimize
OBJ: new_york + 12.5 spare + 2 x_a_b_
Subject To
new_york: new_york + spare >= 2
x_a_b_: spare + x_a_b_ >= 3
Bounds
 spare <= 20
 x_a_b_ free
End
