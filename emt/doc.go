// Package emt simulates electromagnetic transients in circuits that switch.
//
// A [Circuit] is a list of instances of a [Model]. [Circuit.Compile] lowers it
// to an immutable [Program], which any number of goroutines may share, and
// [Program.Start] begins a [Run]. A run's whole state is one flat [State], so a
// model keeps nothing anywhere else.
//
// # Conventions
//
// Quantities are SI. Angles are degrees in parameters and signals, and radians
// inside a model. Names are lower case. The node "0" is ground, and a
// three-phase bus b is the nodes b.a, b.b and b.c.
//
// The current of an element flows through it from its first terminal to its
// second, as in SPICE, so a source that delivers power has a negative current.
//
// # A step
//
// Time is n·step. The network is carried from one mesh point to the next, and
// switches change at their true instants on the way. The control blocks then
// run once, in the order of their dependencies. They read the network at that
// mesh point, and set the gate edges and drives of the coming step. A row shows
// the values before any event that falls exactly on its time.
package emt
