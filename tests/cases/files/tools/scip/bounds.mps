* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 8 (0 binary, 0 integer, 0 implicit integer, 8 continuous)
*   Constraints      : 2
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 G  floor 
 L  cellar 
COLUMNS
    loose     Obj                              1  floor                            1 
    capped    Obj                             -2  floor                            1 
    below     Obj                              3  cellar                          -1 
    minus     cellar                           1  Obj                             -4 
    negative  Obj                              5 
    above     Obj                              6 
    fixed     Obj                              7 
    nonpos    Obj                             -8 
RHS
    RHS       floor                           -6  cellar                           9 
BOUNDS
 FR Bound     loose                              
 UP Bound     capped                           4 
 MI Bound     below                              
 UP Bound     below                            5 
 MI Bound     minus                              
 UP Bound     minus                           -2 
 LO Bound     negative                        -7 
 UP Bound     negative                        -3 
 LO Bound     above                         -1.5 
 PL Bound     above                              
 FX Bound     fixed                          2.5 
 MI Bound     nonpos                             
 UP Bound     nonpos                           0 
ENDATA