min

obj:

-1.0 p0(up)#0
+2.0 p1(down)#1
+3.0 p2(level)#2


s.t.

top#0:
+1.0 p0(up)#0
+1.0 p2(level)#2
>= 2.0
top_up#1:
+1.0 p0(up)#0
+1.0 p2(level)#2
<= 9.0
bottom#2:
+1.0 p1(down)#1
-1.0 p2(level)#2
>= -8.0
bottom_up#3:
+1.0 p1(down)#1
-1.0 p2(level)#2
<= -1.0
exact#4:
+2.0 p2(level)#2
= 3.0


bounds

+0.0 <=  p0(up)#0 <= +inf
-inf <=  p1(down)#1 <= +inf
+0.0 <=  p2(level)#2 <= +inf
end
