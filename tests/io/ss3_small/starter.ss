# An invented stock, for tests of the reader.
small.dat
small.ctl
0 0 1 0 0 0 1 1 0  # starting values from the control file; reporting
10  # last phase
0 1 0 -1 -2 0  # MCMC, jitter, reporting years
0.0001 0  # convergence; retrospective year
1 1 1 4 1 0 0 0 -1
3.30
