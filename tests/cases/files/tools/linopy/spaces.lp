min

obj:

+1.0 p0(newyork)#0
+2.0 p1(x(ab))#1
+12.5 p2(spare)#2


s.t.

new_york#0:
+1.0 p0(newyork)#0
+1.0 p2(spare)#2
>= 2.0
x_a_b_#1:
+1.0 p1(x(ab))#1
+1.0 p2(spare)#2
>= 3.0


bounds

+0.0 <=  p0(newyork)#0 <= +inf
-inf <=  p1(x(ab))#1 <= +inf
+0.0 <=  p2(spare)#2 <= +20.0
end
