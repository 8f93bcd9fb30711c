NAME          BLANK   
ROWS
 N  OBJROW
 G  12
 G  7
COLUMNS
    12        OBJROW    1.             12        1.          
    7         OBJROW    2.             7         1.          
    spare     OBJROW    12.5           12        1.          
    spare     7         1.          
RHS
    RHS       12        2.             7         3.          
BOUNDS
 FR BOUND     7                1e+30
 UP BOUND     spare     20.         
ENDATA
