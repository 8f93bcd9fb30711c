NAME          BLANK   
ROWS
 N  OBJROW
 G  cap
COLUMNS
    make      OBJROW    3.             cap       1.          
RHS
    RHS       cap       10.         
BOUNDS
 UP BOUND     make      50.         
ENDATA
