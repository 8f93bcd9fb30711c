NAME          BLANK   
ROWS
 N  OBJROW
 G  need
COLUMNS
    bin       OBJROW    1.             need      2.          
    spare     OBJROW    10.            need      1.          
RHS
    RHS       need      1.          
BOUNDS
 BV BOUND     bin       1.          
ENDATA
