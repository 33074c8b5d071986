package emt

// The limits of a circuit's size.
const (
	maxBranches = 1_000_000  // inside models, beyond one for each instance
	maxHistory  = 10_000_000 // samples in all histories
)

// tooLarge reports whether the instances still to come would take the design past
// a limit. It lowers each on its own, so that refusing takes little memory.
func (d *design) tooLarge(rest []instance, branches int) bool {
	history := d.history
	for _, in := range rest {
		alone := newDesign(d.settings, 0)
		alone.build(in)
		branches, history = branches+max(len(alone.net.Elements)-1, 0), history+alone.history
		if branches > maxBranches {
			d.refusal = errorf(in.name, "", "with it the models hold more than %d branches, which is the limit", maxBranches)
		} else if history > maxHistory {
			d.refusal = errorf(in.name, "", "with it the delays and windows are past the limit of %d samples in all", maxHistory)
		}
		if d.refusal != nil {
			d.errs = append(d.errs, d.refusal)
			return true
		}
	}
	return false
}
