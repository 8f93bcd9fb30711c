NAME          BLANK   
ROWS
 N  OBJROW
 G  cap
COLUMNS
    make      cap       1.          
RHS
    RHS       cap       10.         
ENDATA
