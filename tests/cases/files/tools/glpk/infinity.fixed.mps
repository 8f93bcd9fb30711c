* Problem:
* Class:      LP
* Rows:       3
* Columns:    4
* Non-zeros:  6
* Format:     Fixed MPS
*
NAME
ROWS
 N  R0000000
 G  inf
 G  nan
 G  infinity
COLUMNS
    inf       R0000000             1   inf                  1
    nan       R0000000             2   nan                  1
    infinity  R0000000             3   infinity             1
    spare     R0000000          12.5   inf                  1
    spare     nan                  1   infinity             1
RHS
    RHS1      inf                  2   nan                  3
    RHS1      infinity             4
BOUNDS
 FR BND1      nan     
 LO BND1      infinity             2
 UP BND1      spare               20
ENDATA
