package control

import "emtsim/emt"

// Models returns the models of this package.
func Models() []*emt.Model {
	return []*emt.Model{
		PLL, Firing, Extinction,
		LCCCurrent, LCCGamma, LCCInverterVoltage, VDCOL, LCCPower, LCCVoltage, LCCProtection,
	}
}
