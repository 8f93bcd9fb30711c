NAME          BLANK     FREE
ROWS
 N  OBJROW
 G  top
 L  top_up
 G  bottom
 L  bottom_up
 E  exact
COLUMNS
    up OBJROW  -1.         top 1.          
    up top_up 1.          
    down OBJROW 2.           bottom 1.          
    down bottom_up 1.          
    level OBJROW 3.           top 1.          
    level top_up 1.           bottom  -1.        
    level bottom_up  -1.         exact 2.          
RHS
    RHS top 2.           top_up 9.          
    RHS bottom  -8.         bottom_up  -1.        
    RHS exact 3.          
BOUNDS
 FR BOUND down        1e+30
ENDATA
