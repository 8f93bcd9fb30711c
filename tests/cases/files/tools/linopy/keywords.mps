NAME        
ROWS
 N  Obj     
 G  gen#0   
 G  bin#1   
 G  free#2  
 G  st#3    
 G  end#4   
 G  e1#5    
 G  max#6   
 G  bounds#7
 G  int#8   
 G  RHS#9   
COLUMNS
    p0(gen)#0  Obj       1
    p0(gen)#0  gen#0     1
    p1(bin)#1  Obj       2
    p1(bin)#1  bin#1     1
    p2(free)#2  Obj       3
    p2(free)#2  free#2    1
    p3(st)#3  Obj       4
    p3(st)#3  st#3      1
    p4(end)#4  Obj       5
    p4(end)#4  end#4     1
    p5(e1)#5  Obj       6
    p5(e1)#5  e1#5      1
    p6(max)#6  Obj       7
    p6(max)#6  max#6     1
    p7(bounds)#7  Obj       8
    p7(bounds)#7  bounds#7  1
    p8(int)#8  Obj       9
    p8(int)#8  int#8     1
    p9(RHS)#9  Obj       10
    p9(RHS)#9  RHS#9     1
    p10(spare)#10  Obj       12.5
    p10(spare)#10  gen#0     1
    p10(spare)#10  bin#1     1
    p10(spare)#10  free#2    1
    p10(spare)#10  st#3      1
    p10(spare)#10  end#4     1
    p10(spare)#10  e1#5      1
    p10(spare)#10  max#6     1
    p10(spare)#10  bounds#7  1
    p10(spare)#10  int#8     1
    p10(spare)#10  RHS#9     1
RHS
    RHS_V     gen#0     2
    RHS_V     bin#1     3
    RHS_V     free#2    4
    RHS_V     st#3      5
    RHS_V     end#4     6
    RHS_V     e1#5      7
    RHS_V     max#6     8
    RHS_V     bounds#7  9
    RHS_V     int#8     10
    RHS_V     RHS#9     11
BOUNDS
 FR BOUND     p1(bin)#1
 LO BOUND     p2(free)#2  2
 UP BOUND     p3(st)#3  1
 MI BOUND     p4(end)#4
 UP BOUND     p4(end)#4  30
 LO BOUND     p5(e1)#5  -3
 UP BOUND     p5(e1)#5  0.5
 FR BOUND     p7(bounds)#7
 LO BOUND     p8(int)#8  2
 UP BOUND     p9(RHS)#9  1
 UP BOUND     p10(spare)#10  20
ENDATA
