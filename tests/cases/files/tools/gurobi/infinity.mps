NAME 
ROWS
 N  OBJ
 G  inf     
 G  nan     
 G  infinity
COLUMNS
    inf       OBJ       1
    inf       inf       1
    nan       OBJ       2
    nan       nan       1
    infinity  OBJ       3
    infinity  infinity  1
    spare     OBJ       12.5
    spare     inf       1
    spare     nan       1
    spare     infinity  1
RHS
    RHS1      inf       2
    RHS1      nan       3
    RHS1      infinity  4
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 FR BND1      nan     
 LO BND1      infinity  2
 UP BND1      spare     20
ENDATA
