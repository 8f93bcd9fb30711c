*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 G  flow_FR_DE
 G  flow_FR_BE
 G  on_shore
 G  t_1
COLUMNS
    flow_FR_BE  flow_FR_BE   1.000000000000e+00
    flow_FR_BE  OBJ        2.000000000000e+00
    flow_FR_DE  flow_FR_DE   1.000000000000e+00
    flow_FR_DE  OBJ        1.000000000000e+00
    on_shore  on_shore   1.000000000000e+00
    on_shore  OBJ        3.000000000000e+00
    spare     flow_FR_DE   1.000000000000e+00
    spare     flow_FR_BE   1.000000000000e+00
    spare     on_shore   1.000000000000e+00
    spare     t_1        1.000000000000e+00
    spare     OBJ        1.250000000000e+01
    t_1       t_1        1.000000000000e+00
    t_1       OBJ        4.000000000000e+00
RHS
    RHS       flow_FR_DE   2.000000000000e+00
    RHS       flow_FR_BE   3.000000000000e+00
    RHS       on_shore   4.000000000000e+00
    RHS       t_1        5.000000000000e+00
BOUNDS
 FR BND       flow_FR_BE
 LO BND       on_shore   2.000000000000e+00
 UP BND       spare      2.000000000000e+01
 UP BND       t_1        1.000000000000e+00
ENDATA
