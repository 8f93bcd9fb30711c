min

obj:

+1.0 p0(loose)#0
-2.0 p1(capped)#1
+3.0 p2(below)#2
-4.0 p3(minus)#3
+5.0 p4(negative)#4
+6.0 p5(above)#5
+7.0 p6(fixed)#6
-8.0 p7(nonpos)#7


s.t.

floor#0:
+1.0 p0(loose)#0
+1.0 p1(capped)#1
>= -6.0
cellar#1:
-1.0 p2(below)#2
+1.0 p3(minus)#3
<= 9.0


bounds

-inf <=  p0(loose)#0 <= +inf
+0.0 <=  p1(capped)#1 <= +4.0
-inf <=  p2(below)#2 <= +5.0
-inf <=  p3(minus)#3 <= -2.0
-7.0 <=  p4(negative)#4 <= -3.0
-1.5 <=  p5(above)#5 <= +inf
+2.5 <=  p6(fixed)#6 <= +2.5
-inf <=  p7(nonpos)#7 <= +0.0
end
