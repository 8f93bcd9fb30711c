*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 G  new_york
 G  x_a_b_
COLUMNS
    new_york  new_york   1.000000000000e+00
    new_york  OBJ        1.000000000000e+00
    spare     new_york   1.000000000000e+00
    spare     x_a_b_     1.000000000000e+00
    spare     OBJ        1.250000000000e+01
    x_a_b_    x_a_b_     1.000000000000e+00
    x_a_b_    OBJ        2.000000000000e+00
RHS
    RHS       new_york   2.000000000000e+00
    RHS       x_a_b_     3.000000000000e+00
BOUNDS
 UP BND       spare      2.000000000000e+01
 FR BND       x_a_b_  
ENDATA
