min

obj:

+1.0 p0(bin)#0
+10.0 p1(spare)#1


s.t.

need#0:
+2.0 p0(bin)#0
+1.0 p1(spare)#1
>= 1.0


bounds

+0.0 <=  p1(spare)#1 <= +inf


binary

 p0(bin)#0
end
