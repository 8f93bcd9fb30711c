*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 G  floor
 L  cellar
COLUMNS
    above     OBJ        6.000000000000e+00
    below     cellar    -1.000000000000e+00
    below     OBJ        3.000000000000e+00
    capped    floor      1.000000000000e+00
    capped    OBJ       -2.000000000000e+00
    fixed     OBJ        7.000000000000e+00
    loose     floor      1.000000000000e+00
    loose     OBJ        1.000000000000e+00
    minus     cellar     1.000000000000e+00
    minus     OBJ       -4.000000000000e+00
    negative  OBJ        5.000000000000e+00
    nonpos    OBJ       -8.000000000000e+00
RHS
    RHS       floor     -6.000000000000e+00
    RHS       cellar     9.000000000000e+00
BOUNDS
 LO BND       above     -1.500000000000e+00
 MI BND       below   
 UP BND       below      5.000000000000e+00
 UP BND       capped     4.000000000000e+00
 FX BND       fixed      2.500000000000e+00
 FR BND       loose   
 MI BND       minus   
 UP BND       minus     -2.000000000000e+00
 LO BND       negative  -7.000000000000e+00
 UP BND       negative  -3.000000000000e+00
 MI BND       nonpos  
 UP BND       nonpos     0.000000000000e+00
ENDATA
