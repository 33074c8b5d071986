package main

import "testing"

func TestANetlistAloneLoadsNoLibrary(t *testing.T) {
	inFolder(t)
	writeText(t, "a.txt", "t\nX1 library file=c.so\nB1 a 0 v={x1.out}\n.tran 1m 1\n")
	emtsim(t, "run", "a.txt").expect(2, "a.txt:2", "cannot read the library c.so")
	writeText(t, "c.so", "no code")
	emtsim(t, "check", "a.txt").expect(2, "--allow-library c.so")
	emtsim(t, "check", "a.txt", "--allow-library", "c.so").expect(2, "c.so is no controller that can be loaded here")
	emtsim(t, "library", "c.so").expect(1, "c.so is no controller")
}
