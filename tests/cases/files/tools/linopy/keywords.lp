min

obj:

+1.0 p0(gen)#0
+2.0 p1(bin)#1
+3.0 p2(free)#2
+4.0 p3(st)#3
+5.0 p4(end)#4
+6.0 p5(e1)#5
+7.0 p6(max)#6
+8.0 p7(bounds)#7
+9.0 p8(int)#8
+10.0 p9(RHS)#9
+12.5 p10(spare)#10


s.t.

gen#0:
+1.0 p0(gen)#0
+1.0 p10(spare)#10
>= 2.0
bin#1:
+1.0 p1(bin)#1
+1.0 p10(spare)#10
>= 3.0
free#2:
+1.0 p2(free)#2
+1.0 p10(spare)#10
>= 4.0
st#3:
+1.0 p3(st)#3
+1.0 p10(spare)#10
>= 5.0
end#4:
+1.0 p4(end)#4
+1.0 p10(spare)#10
>= 6.0
e1#5:
+1.0 p5(e1)#5
+1.0 p10(spare)#10
>= 7.0
max#6:
+1.0 p6(max)#6
+1.0 p10(spare)#10
>= 8.0
bounds#7:
+1.0 p7(bounds)#7
+1.0 p10(spare)#10
>= 9.0
int#8:
+1.0 p8(int)#8
+1.0 p10(spare)#10
>= 10.0
RHS#9:
+1.0 p9(RHS)#9
+1.0 p10(spare)#10
>= 11.0


bounds

+0.0 <=  p0(gen)#0 <= +inf
-inf <=  p1(bin)#1 <= +inf
+2.0 <=  p2(free)#2 <= +inf
+0.0 <=  p3(st)#3 <= +1.0
-inf <=  p4(end)#4 <= +30.0
-3.0 <=  p5(e1)#5 <= +0.5
+0.0 <=  p6(max)#6 <= +inf
-inf <=  p7(bounds)#7 <= +inf
+2.0 <=  p8(int)#8 <= +inf
+0.0 <=  p9(RHS)#9 <= +1.0
+0.0 <=  p10(spare)#10 <= +20.0
end
