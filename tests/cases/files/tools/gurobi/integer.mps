NAME 
ROWS
 N  OBJ
 G  need    
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    gen       OBJ       1
    gen       need      2
    MARKER    'MARKER'                 'INTEND'
    spare     OBJ       10
    spare     need      1
RHS
    RHS1      need      1
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 LI BND1      gen       0
ENDATA
