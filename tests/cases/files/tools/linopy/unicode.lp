min

obj:

+1.0 p0(Zürich)#0
+2.0 p1(Δp)#1
+3.0 p2(東京)#2
+12.5 p3(spare)#3


s.t.

Zürich#0:
+1.0 p0(Zürich)#0
+1.0 p3(spare)#3
>= 2.0
Δp#1:
+1.0 p1(Δp)#1
+1.0 p3(spare)#3
>= 3.0
東京#2:
+1.0 p2(東京)#2
+1.0 p3(spare)#3
>= 4.0


bounds

+0.0 <=  p0(Zürich)#0 <= +inf
-inf <=  p1(Δp)#1 <= +inf
+2.0 <=  p2(東京)#2 <= +inf
+0.0 <=  p3(spare)#3 <= +20.0
end
