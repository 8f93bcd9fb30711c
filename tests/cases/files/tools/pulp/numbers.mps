*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 G  12
 G  7
COLUMNS
    12        12         1.000000000000e+00
    12        OBJ        1.000000000000e+00
    7         7          1.000000000000e+00
    7         OBJ        2.000000000000e+00
    spare     12         1.000000000000e+00
    spare     7          1.000000000000e+00
    spare     OBJ        1.250000000000e+01
RHS
    RHS       12         2.000000000000e+00
    RHS       7          3.000000000000e+00
BOUNDS
 FR BND       7       
 UP BND       spare      2.000000000000e+01
ENDATA
