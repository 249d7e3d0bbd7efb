\* Source Pyomo model name=sales *\

max 
money:
+7 ONE_VAR_CONSTANT
+10 x(1)
+80 x(2)
+20 x(3)
+90 x(4)

s.t.

c_e_hour(1)_:
+1 x(1)
+1 ev(depot_1)
= 5

c_e_hour(2)_:
+1 x(2)
+1 ev(depot_2)
= 5

c_e_hour(3)_:
+1 x(3)
+1 ev(depot_3)
= 5

c_e_hour(4)_:
+1 x(4)
+1 ev(depot_4)
= 5

r_l_cap_:
+1 x(1)
+1 x(2)
>= 1

r_u_cap_:
+1 x(1)
+1 x(2)
<= 50

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= x(1) <= +inf
   0 <= x(2) <= +inf
   0 <= x(3) <= +inf
   0 <= x(4) <= +inf
   -inf <= ev(depot_1) <= +inf
   -inf <= ev(depot_2) <= +inf
   -inf <= ev(depot_3) <= +inf
   -inf <= ev(depot_4) <= +inf
end
