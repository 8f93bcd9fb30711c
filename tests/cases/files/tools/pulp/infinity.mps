*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 G  inf
 G  nan
 G  infinity
COLUMNS
    inf       inf        1.000000000000e+00
    inf       OBJ        1.000000000000e+00
    infinity  infinity   1.000000000000e+00
    infinity  OBJ        3.000000000000e+00
    nan       nan        1.000000000000e+00
    nan       OBJ        2.000000000000e+00
    spare     inf        1.000000000000e+00
    spare     nan        1.000000000000e+00
    spare     infinity   1.000000000000e+00
    spare     OBJ        1.250000000000e+01
RHS
    RHS       inf        2.000000000000e+00
    RHS       nan        3.000000000000e+00
    RHS       infinity   4.000000000000e+00
BOUNDS
 LO BND       infinity   2.000000000000e+00
 FR BND       nan     
 UP BND       spare      2.000000000000e+01
ENDATA
