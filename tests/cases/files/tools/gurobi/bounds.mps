NAME 
ROWS
 N  OBJ
 G  floor   
 L  cellar  
COLUMNS
    loose     OBJ       1
    loose     floor     1
    capped    OBJ       -2
    capped    floor     1
    below     OBJ       3
    below     cellar    -1
    minus     OBJ       -4
    minus     cellar    1
    negative  OBJ       5
    above     OBJ       6
    fixed     OBJ       7
    nonpos    OBJ       -8
RHS
    RHS1      floor     -6
    RHS1      cellar    9
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 FR BND1      loose   
 UP BND1      capped    4
 MI BND1      below   
 UP BND1      below     5
 MI BND1      minus   
 UP BND1      minus     -2
 LO BND1      negative  -7
 UP BND1      negative  -3
 LO BND1      above     -1.5
 FX BND1      fixed     2.5
 MI BND1      nonpos  
 UP BND1      nonpos    0
ENDATA
