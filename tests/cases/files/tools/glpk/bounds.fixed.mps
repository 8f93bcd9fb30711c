* Problem:
* Class:      LP
* Rows:       2
* Columns:    8
* Non-zeros:  4
* Format:     Fixed MPS
*
NAME
ROWS
 N  R0000000
 G  floor
 L  cellar
COLUMNS
    loose     R0000000             1   floor                1
    capped    R0000000            -2   floor                1
    below     R0000000             3   cellar              -1
    minus     R0000000            -4   cellar               1
    negative  R0000000             5
    above     R0000000             6
    fixed     R0000000             7
    nonpos    R0000000            -8
RHS
    RHS1      floor               -6   cellar               9
BOUNDS
 FR BND1      loose   
 UP BND1      capped               4
 MI BND1      below   
 UP BND1      below                5
 MI BND1      minus   
 UP BND1      minus               -2
 LO BND1      negative            -7
 UP BND1      negative            -3
 LO BND1      above             -1.5
 FX BND1      fixed              2.5
 MI BND1      nonpos  
 UP BND1      nonpos               0
ENDATA
