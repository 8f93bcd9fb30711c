*SENSE:Minimize
NAME          model
ROWS
 N  OBJ
 G  top
 L  top_up
 G  bottom
 L  bottom_up
 E  exact
COLUMNS
    down      bottom     1.000000000000e+00
    down      bottom_up   1.000000000000e+00
    down      OBJ        2.000000000000e+00
    level     top        1.000000000000e+00
    level     top_up     1.000000000000e+00
    level     bottom    -1.000000000000e+00
    level     bottom_up  -1.000000000000e+00
    level     exact      2.000000000000e+00
    level     OBJ        3.000000000000e+00
    up        top        1.000000000000e+00
    up        top_up     1.000000000000e+00
    up        OBJ       -1.000000000000e+00
RHS
    RHS       top        2.000000000000e+00
    RHS       top_up     9.000000000000e+00
    RHS       bottom    -8.000000000000e+00
    RHS       bottom_up  -1.000000000000e+00
    RHS       exact      3.000000000000e+00
BOUNDS
 FR BND       down    
ENDATA
