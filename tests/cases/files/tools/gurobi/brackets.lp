\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  x[1,2] + 2 y(a,b) + 3 z.low + 4 w{3} + 5 cost$ + 6 x[a-b] + 7 p(12_00)
   + 12.5 spare
Subject To
 x[1,2]: x[1,2] + spare >= 2
 y(a,b): y(a,b) + spare >= 3
 z.low: z.low + spare >= 4
 w{3}: w{3} + spare >= 5
 cost$: cost$ + spare >= 6
 x[a-b]: x[a-b] + spare >= 7
 p(12_00): p(12_00) + spare >= 8
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 y(a,b) free
 z.low >= 2
 w{3} <= 1
 -infinity <= cost$ <= 30
 -3 <= x[a-b] <= 0.5
 spare <= 20
End
