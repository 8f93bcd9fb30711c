min

obj:

+3.0 p0(make)#0
-1.0 p3(costly)#3


s.t.

cap#0:
+1.0 p0(make)#0
>= 10.0


bounds

+0.0 <=  p0(make)#0 <= +50.0
+0.0 <=  p1(idle)#1 <= +50.0
+0.0 <=  p2(unused)#2 <= +inf
+0.0 <=  p3(costly)#3 <= +4.0
end
