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
 G  Zürich
 G  Δp
 G  東京
COLUMNS
    Zürich   R0000000             1   Zürich              1
    Δp       R0000000             2   Δp                  1
    東京    R0000000             3   東京               1
    spare     R0000000          12.5   Zürich              1
    spare     Δp                  1   東京               1
RHS
    RHS1      Zürich              2   Δp                  3
    RHS1      東京               4
BOUNDS
 FR BND1      Δp     
 LO BND1      東京               2
 UP BND1      spare               20
ENDATA
