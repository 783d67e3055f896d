float most = 4.5;
dvar int a in 0..most;
maximize a;
subject to { a >= 0; }
