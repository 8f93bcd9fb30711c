NAME          BLANK   
ROWS
 N  OBJROW
 G  need
COLUMNS
    gen       OBJROW    1.             need      2.          
    spare     OBJROW    10.            need      1.          
RHS
    RHS       need      1.          
BOUNDS
 UI BOUND     gen              1e+30
ENDATA
