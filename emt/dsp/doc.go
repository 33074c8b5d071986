// Package dsp holds the pieces that models build their blocks from: filters,
// regulators, windows and reference frames.
//
// A piece declares its memory with the builder when it is made, and its Step
// method is called once in each step of the block. Filters follow the
// trapezoidal rule, so their outputs belong to the same instant as their inputs.
package dsp
