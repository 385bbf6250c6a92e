g3 1 1 0	# a shop with defined variables, an SOS1 and each kind of variable and limit
 6 4 1 1 1	# variables, rows, objectives, ranges, equations
 2 1	# rows and objectives with expressions
 0 0
 3 2 2	# variables in the expressions of rows, of objectives, of both
 0 0 0 1
 1 1 1 0 0	# binaries, integers, and integers in those three groups
 11 6
 0 0
 1 0 0 1 0	# defined variables
S0 2 sosno
2 1
3 1
S4 2 ref
2 1
3 2.5
V6 2 0	# total = flour + 2 ovens + 1
0 1
1 2
n1
V7 0 1	# spare = (total - bread) / 2
o3
o1
v6
v2
n2
C0	# room: 4 spare + cake <= 20
o2
n4
v7
C1	# mix: -2 <= -flour + ovens + 3 + shifts <= 6
o54
3
o16
v0
v1
n3
C2
n0
C3
n0
O0 1	# 3 total + bread + 2 cake - 4 open + shifts
o2
v6
o5
n9
n0.5
x2
1 1
4 1
r
1 20
0 -2 6
4 5
2 0
b
2 0
0 0 3
1 6
0 0 4
0 0 1
3
k5
2
4
6
9
10
J0 4
0 0
1 0
2 0
3 1
J1 3
0 0
1 0
5 1
J2 2
2 1
3 2
J3 2
3 -1
4 4
G0 6
0 0
1 0
2 1
3 2
4 -4
5 1
