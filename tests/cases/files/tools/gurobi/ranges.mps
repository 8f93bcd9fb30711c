NAME 
ROWS
 N  OBJ
 G  top     
 L  top_up  
 G  bottom  
 L  bottom_up
 E  exact   
COLUMNS
    up        OBJ       -1
    up        top       1
    up        top_up    1
    down      OBJ       2
    down      bottom    1
    down      bottom_up  1
    level     OBJ       3
    level     top       1
    level     top_up    1
    level     bottom    -1
    level     bottom_up  -1
    level     exact     2
RHS
    RHS1      top       2
    RHS1      top_up    9
    RHS1      bottom    -8
    RHS1      bottom_up  -1
    RHS1      exact     3
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 FR BND1      down    
ENDATA
