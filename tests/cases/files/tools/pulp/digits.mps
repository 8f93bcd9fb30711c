*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 G  2nd
 G  1e3x
 G  2030_cap
COLUMNS
    1e3x      1e3x       1.000000000000e+00
    1e3x      OBJ        2.000000000000e+00
    2030_cap  2030_cap   1.000000000000e+00
    2030_cap  OBJ        3.000000000000e+00
    2nd       2nd        1.000000000000e+00
    2nd       OBJ        1.000000000000e+00
    spare     2nd        1.000000000000e+00
    spare     1e3x       1.000000000000e+00
    spare     2030_cap   1.000000000000e+00
    spare     OBJ        1.250000000000e+01
RHS
    RHS       2nd        2.000000000000e+00
    RHS       1e3x       3.000000000000e+00
    RHS       2030_cap   4.000000000000e+00
BOUNDS
 FR BND       1e3x    
 LO BND       2030_cap   2.000000000000e+00
 UP BND       spare      2.000000000000e+01
ENDATA
