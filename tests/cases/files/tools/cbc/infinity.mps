NAME          BLANK   
ROWS
 N  OBJROW
 G  inf
 G  nan
 G  infinity
COLUMNS
    inf       OBJROW    1.             inf       1.          
    nan       OBJROW    2.             nan       1.          
    infinity  OBJROW    3.             infinity  1.          
    spare     OBJROW    12.5           inf       1.          
    spare     nan       1.             infinity  1.          
RHS
    RHS       inf       2.             nan       3.          
    RHS       infinity  4.          
BOUNDS
 FR BOUND     nan              1e+30
 LO BOUND     infinity  2.          
 UP BOUND     spare     20.         
ENDATA
