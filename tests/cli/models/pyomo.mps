* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME sales
OBJSENSE
 MAX
ROWS
 N  money
 E  c_e_hour(1)_
 E  c_e_hour(2)_
 E  c_e_hour(3)_
 E  c_e_hour(4)_
 G  r_l_cap_
 L  r_u_cap_
 E  c_e_ONE_VAR_CONSTANT
COLUMNS
     x(1) money 10
     x(1) c_e_hour(1)_ 1
     x(1) r_l_cap_ 1
     x(1) r_u_cap_ 1
     x(2) money 80
     x(2) c_e_hour(2)_ 1
     x(2) r_l_cap_ 1
     x(2) r_u_cap_ 1
     x(3) money 20
     x(3) c_e_hour(3)_ 1
     x(4) money 90
     x(4) c_e_hour(4)_ 1
     ev(depot_1) c_e_hour(1)_ 1
     ev(depot_2) c_e_hour(2)_ 1
     ev(depot_3) c_e_hour(3)_ 1
     ev(depot_4) c_e_hour(4)_ 1
     ONE_VAR_CONSTANT money 7
     ONE_VAR_CONSTANT c_e_ONE_VAR_CONSTANT 1
RHS
     RHS c_e_hour(1)_ 5
     RHS c_e_hour(2)_ 5
     RHS c_e_hour(3)_ 5
     RHS c_e_hour(4)_ 5
     RHS r_l_cap_ 1
     RHS r_u_cap_ 50
     RHS c_e_ONE_VAR_CONSTANT 1
BOUNDS
 LO BOUND x(1) 0
 LO BOUND x(2) 0
 LO BOUND x(3) 0
 LO BOUND x(4) 0
 FR BOUND ev(depot_1)
 FR BOUND ev(depot_2)
 FR BOUND ev(depot_3)
 FR BOUND ev(depot_4)
ENDATA
