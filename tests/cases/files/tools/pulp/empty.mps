*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 L  nothing
 G  cap
 G  void
COLUMNS
    costly    OBJ       -1.000000000000e+00
    make      cap        1.000000000000e+00
    make      OBJ        3.000000000000e+00
RHS
    RHS       nothing    5.000000000000e+00
    RHS       cap        1.000000000000e+01
    RHS       void      -2.000000000000e+00
BOUNDS
 UP BND       costly     4.000000000000e+00
 UP BND       make       5.000000000000e+01
ENDATA
