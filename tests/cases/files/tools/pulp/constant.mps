*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 G  cap
COLUMNS
    make      cap        1.000000000000e+00
    make      OBJ        3.000000000000e+00
RHS
    RHS       cap        1.000000000000e+01
BOUNDS
 UP BND       make       5.000000000000e+01
ENDATA
