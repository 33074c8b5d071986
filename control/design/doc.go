// Package design tunes damping controllers on a linear model of a power system.
//
// A [Plant] is that model. [Plant.POD] is the residue method for one mode,
// [Plant.Place] moves several modes to given poles, and [Plant.MLQG] is modal LQG.
//
// # Conventions
//
// A controller's output is added to the plant's input, so its sign is in its
// gain. A pole is in 1/s, and one above the real axis stands for its conjugate
// too. Angles are degrees, and damping is a ratio.
package design
