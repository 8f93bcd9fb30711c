NAME          BLANK   
ROWS
 N  OBJROW
 G  floor
 L  cellar
COLUMNS
    loose     OBJROW    1.             floor     1.          
    capped    OBJROW     -2.           floor     1.          
    below     OBJROW    3.             cellar     -1.        
    minus     OBJROW     -4.           cellar    1.          
    negative  OBJROW    5.          
    above     OBJROW    6.          
    fixed     OBJROW    7.          
    nonpos    OBJROW     -8.        
RHS
    RHS       floor      -6.           cellar    9.          
BOUNDS
 FR BOUND     loose            1e+30
 UP BOUND     capped    4.          
 MI BOUND     below           -1e+30
 UP BOUND     below     5.          
 MI BOUND     minus           -1e+30
 UP BOUND     minus      -2.        
 LO BOUND     negative   -7.        
 UP BOUND     negative   -3.        
 LO BOUND     above      -1.5       
 FX BOUND     fixed     2.5         
 MI BOUND     nonpos          -1e+30
 UP BOUND     nonpos    0.0         
ENDATA
