package control

import "emtsim/emt"

// Models returns the models of this package.
func Models() []*emt.Model {
	return []*emt.Model{
		Integrator, Lag, LeadLag, Washout, TransferFunction, StateSpace, POD, PI, Delay, Average,
		Limiter, RateLimiter, Table, Comparator, Timer, Latch, Event,
		PLL, Firing, Extinction,
		PWM, VSC, LCCScheme, VSCScheme, VirtualLink,
		Dispatch,
		LCCCurrent, LCCGamma, LCCInverterVoltage, VDCOL, LCCPower, LCCVoltage, LCCProtection, LCCRestart,
		WaveRelay, RateRelay,
	}
}
