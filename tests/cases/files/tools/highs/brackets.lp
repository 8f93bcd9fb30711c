\ File written by HiGHS .lp file handler
min
 obj: +1 c0 +2 c1 +3 c2 +4 c3 +5 c4 +6 c5 +7 c6 +12.5 c7 
st
 r0: +1 c0 +1 c7 >= +2
 r1: +1 c1 +1 c7 >= +3
 r2: +1 c2 +1 c7 >= +4
 r3: +1 c3 +1 c7 >= +5
 r4: +1 c4 +1 c7 >= +6
 r5: +1 c5 +1 c7 >= +7
 r6: +1 c6 +1 c7 >= +8
bounds
 c1 free
 2 <= c2
 c3 <= 1
 -inf <= c4 <= 30
 -3 <= c5 <= 0.5
 c7 <= 20
end
