*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 G  Zürich
 G  Δp
 G  東京
COLUMNS
    Zürich    Zürich     1.000000000000e+00
    Zürich    OBJ        1.000000000000e+00
    spare     Zürich     1.000000000000e+00
    spare     Δp         1.000000000000e+00
    spare     東京         1.000000000000e+00
    spare     OBJ        1.250000000000e+01
    Δp        Δp         1.000000000000e+00
    Δp        OBJ        2.000000000000e+00
    東京        東京         1.000000000000e+00
    東京        OBJ        3.000000000000e+00
RHS
    RHS       Zürich     2.000000000000e+00
    RHS       Δp         3.000000000000e+00
    RHS       東京         4.000000000000e+00
BOUNDS
 UP BND       spare      2.000000000000e+01
 FR BND       Δp      
 LO BND       東京         2.000000000000e+00
ENDATA
