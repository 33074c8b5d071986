// Package control holds signal blocks, synchronisation and firing, and the
// controls of converters.
//
// A block is a model with no nodes. A general block reads the input `in` and
// gives the output `out`. Angles in parameters and signals are degrees.
package control
