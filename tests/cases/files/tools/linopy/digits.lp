min

obj:

+1.0 p0(2nd)#0
+2.0 p1(1e3x)#1
+3.0 p2(2030_cap)#2
+12.5 p3(spare)#3


s.t.

2nd#0:
+1.0 p0(2nd)#0
+1.0 p3(spare)#3
>= 2.0
1e3x#1:
+1.0 p1(1e3x)#1
+1.0 p3(spare)#3
>= 3.0
2030_cap#2:
+1.0 p2(2030_cap)#2
+1.0 p3(spare)#3
>= 4.0


bounds

+0.0 <=  p0(2nd)#0 <= +inf
-inf <=  p1(1e3x)#1 <= +inf
+2.0 <=  p2(2030_cap)#2 <= +inf
+0.0 <=  p3(spare)#3 <= +20.0
end
