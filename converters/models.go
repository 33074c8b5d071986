package converters

import "emtsim/emt"

// Models returns the models of this package.
func Models() []*emt.Model {
	return []*emt.Model{
		LCC6, LCC12,
		VSC, MMC, DCDC,
		TCSC,
	}
}
