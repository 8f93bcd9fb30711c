NAME        
ROWS
 N  Obj     
 G  floor   
 L  cellar  
COLUMNS
    loose     Obj       1
    loose     floor     1
    capped    Obj       -2
    capped    floor     1
    below     Obj       3
    below     cellar    -1
    minus     Obj       -4
    minus     cellar    1
    negative  Obj       5
    above     Obj       6
    fixed     Obj       7
    nonpos    Obj       -8
RHS
    RHS_V     floor     -6
    RHS_V     cellar    9
BOUNDS
 FR BOUND     loose   
 UP BOUND     capped    4
 MI BOUND     below   
 UP BOUND     below     5
 MI BOUND     minus   
 UP BOUND     minus     -2
 LO BOUND     negative  -7
 UP BOUND     negative  -3
 LO BOUND     above     -1.5
 FX BOUND     fixed     2.5
 MI BOUND     nonpos  
 UP BOUND     nonpos    0
ENDATA
