\* model *\
Minimize
OBJ: 2 flow_FR_BE + flow_FR_DE + 3 on_shore + 12.5 spare + 4 t_1
Subject To
flow_FR_BE: flow_FR_BE + spare >= 3
flow_FR_DE: flow_FR_DE + spare >= 2
on_shore: on_shore + spare >= 4
t_1: spare + t_1 >= 5
Bounds
 flow_FR_BE free
 2 <= on_shore
 spare <= 20
 t_1 <= 1
End
