NAME        
ROWS
 N  Obj     
 G  inf     
 G  nan     
 G  infinity
COLUMNS
    inf       Obj       1
    inf       inf       1
    nan       Obj       2
    nan       nan       1
    infinity  Obj       3
    infinity  infinity  1
    spare     Obj       12.5
    spare     inf       1
    spare     nan       1
    spare     infinity  1
RHS
    RHS_V     inf       2
    RHS_V     nan       3
    RHS_V     infinity  4
BOUNDS
 FR BOUND     nan     
 LO BOUND     infinity  2
 UP BOUND     spare     20
ENDATA
