*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 G  need
COLUMNS
    MARK      'MARKER'                 'INTORG'
    gen       need       2.000000000000e+00
    gen       OBJ        1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    spare     need       1.000000000000e+00
    spare     OBJ        1.000000000000e+01
RHS
    RHS       need       1.000000000000e+00
BOUNDS
 LO BND       gen        0.000000000000e+00
ENDATA
