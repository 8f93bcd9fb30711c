NAME 
ROWS
 N  OBJ
 G  need    
COLUMNS
    semi      OBJ       1
    semi      need      2
    spare     OBJ       10
    spare     need      1
RHS
    RHS1      need      1
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 LO BND1      semi      2
 SC BND1      semi      9
ENDATA
