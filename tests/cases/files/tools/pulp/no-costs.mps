*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 G  cap
COLUMNS
    __dummy   OBJ        0.000000000000e+00
    make      cap        1.000000000000e+00
RHS
    RHS       cap        1.000000000000e+01
BOUNDS
 FX BND       __dummy    0.000000000000e+00
ENDATA
