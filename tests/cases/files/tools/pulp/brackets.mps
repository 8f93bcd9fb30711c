*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 G  x_1,2_
 G  y(a,b)
 G  z.low
 G  w{3}
 G  cost$
 G  x_a_b_
 G  p(12:00)
COLUMNS
    cost$     cost$      1.000000000000e+00
    cost$     OBJ        5.000000000000e+00
    p(12:00)  p(12:00)   1.000000000000e+00
    p(12:00)  OBJ        7.000000000000e+00
    spare     x_1,2_     1.000000000000e+00
    spare     y(a,b)     1.000000000000e+00
    spare     z.low      1.000000000000e+00
    spare     w{3}       1.000000000000e+00
    spare     cost$      1.000000000000e+00
    spare     x_a_b_     1.000000000000e+00
    spare     p(12:00)   1.000000000000e+00
    spare     OBJ        1.250000000000e+01
    w{3}      w{3}       1.000000000000e+00
    w{3}      OBJ        4.000000000000e+00
    x_1,2_    x_1,2_     1.000000000000e+00
    x_1,2_    OBJ        1.000000000000e+00
    x_a_b_    x_a_b_     1.000000000000e+00
    x_a_b_    OBJ        6.000000000000e+00
    y(a,b)    y(a,b)     1.000000000000e+00
    y(a,b)    OBJ        2.000000000000e+00
    z.low     z.low      1.000000000000e+00
    z.low     OBJ        3.000000000000e+00
RHS
    RHS       x_1,2_     2.000000000000e+00
    RHS       y(a,b)     3.000000000000e+00
    RHS       z.low      4.000000000000e+00
    RHS       w{3}       5.000000000000e+00
    RHS       cost$      6.000000000000e+00
    RHS       x_a_b_     7.000000000000e+00
    RHS       p(12:00)   8.000000000000e+00
BOUNDS
 MI BND       cost$   
 UP BND       cost$      3.000000000000e+01
 UP BND       spare      2.000000000000e+01
 UP BND       w{3}       1.000000000000e+00
 LO BND       x_a_b_    -3.000000000000e+00
 UP BND       x_a_b_     5.000000000000e-01
 FR BND       y(a,b)  
 LO BND       z.low      2.000000000000e+00
ENDATA
