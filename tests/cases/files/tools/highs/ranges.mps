NAME        
ROWS
 N  Obj     
 L  top     
 L  bottom  
 E  exact   
COLUMNS
    up        Obj       -1
    up        top       1
    down      Obj       2
    down      bottom    1
    level     Obj       3
    level     top       1
    level     bottom    -1
    level     exact     2
RHS
    RHS_V     top       9
    RHS_V     bottom    -1
    RHS_V     exact     3
RANGES
    RANGE     top       7
    RANGE     bottom    7
BOUNDS
 FR BOUND     down    
ENDATA
