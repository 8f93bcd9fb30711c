NAME 
ROWS
 N  OBJ
 G  Zürich 
 G  Δp     
 G  東京  
COLUMNS
    Zürich   OBJ       1
    Zürich   Zürich   1
    Δp       OBJ       2
    Δp       Δp       1
    東京    OBJ       3
    東京    東京    1
    spare     OBJ       12.5
    spare     Zürich   1
    spare     Δp       1
    spare     東京    1
RHS
    RHS1      Zürich   2
    RHS1      Δp       3
    RHS1      東京    4
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 FR BND1      Δp     
 LO BND1      東京    2
 UP BND1      spare     20
ENDATA
