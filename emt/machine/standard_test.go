package machine_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"
)

// Each control is driven by a small sine, and held to the transfer function of its published diagram.
func TestStandardControlsFollowTheirTransferFunctions(t *testing.T) {
	const (
		size    = 1e-4
		exciter = " vt={1+u} efd0=2 "
		turbine = " speed={1+u} pm0=0.8 "
		dc      = "tr=0.02 ka=20 ta=0.05 tc=0.1 tb=0.2 vrmax=9 vrmin=-9 ke=1 te=0.1 kf=0.01 tf=0.1"
		static  = "ifd=2 tr=0.02 vimax=1 vimin=-1 tc=0.1 tb=0.2 ka=20 ta=0.05 vrmax=9 vrmin=-9 "
		source  = "pe=0.8 qe=0.1 kg=0.5 kp=5 vbmax=9 vmmax=9 vmmin=-9 "
	)
	for _, hertz := range []float64{0.5, 2} {
		s := complex(0, 2*math.Pi*hertz)
		lag := func(t complex128) complex128 { return 1 / (1 + s*t) }
		lead := func(a, b complex128) complex128 { return (1 + s*a) * lag(b) }
		fedBack := func(g, h complex128) complex128 { return g / (1 + g*h) }
		amplifier, rate := 20*lead(0.1, 0.2)*lag(0.05), 0.01*s*lag(0.1)
		rotating := -lag(0.02) * fedBack(amplifier*lag(0.1), rate)
		// The supply of a compound source grows with the voltage too.
		compound := func(outer, inner complex128) complex128 { return (2 - 5*inner*outer*lag(0.02)) / (1 + 2.5*inner) }
		for _, c := range []struct {
			line, output string
			want         complex128
		}{
			{"sexs" + exciter + "ta_tb=0.5 tb=0.2 k=20 te=0.05 emax=9", "efd", -amplifier},
			{"exst1" + exciter + static + "kf=0.01 tf=0.1", "efd", -lag(0.02) * fedBack(amplifier, rate)},
			{"esst1a" + exciter + static + "kf=0.01 tf=0.1 tc1=0.05 tb1=0.1 vamax=9", "efd", -lag(0.02) * fedBack(amplifier*lead(0.05, 0.1), rate)},
			{"esst3a" + exciter + static + source + "km=2 tm=0.2 vgmax=9", "efd", compound(amplifier, 2*lag(0.2))},
			{"esst4b" + exciter + source + "ifd=2 tr=0.02 kpr=3 kir=2 ta=0.05 vrmax=9 kpm=1 kim=8", "efd", compound((3+2/s)*lag(0.05), 1+8/s)},
			{"ieeet1" + exciter + dc, "efd", rotating},
			{"ieeex1" + exciter + dc, "efd", rotating},
			{"esdc1a" + exciter + dc, "efd", rotating},
			{"esdc2a" + exciter + dc, "efd", rotating},
			{"exdc2 speed={1+u}" + exciter + dc, "efd", rotating + 2},
			{"esac1a ifd=2 vamax=9" + exciter + dc, "efd", rotating},
			{"gast" + turbine + "r=0.05 t1=0.2 t2=0.1 t3=1 at=2 kt=2 vmax=1 dturb=0.5", "pm", -20*lag(0.2)*lag(0.1) - 0.5},
			{
				"hygov" + turbine + "r=0.2 rt=0.2 tr=0.1 tf=0.05 tg=0.1 gmax=1 tw=0.3 at=1", "pm",
				-fedBack(lag(0.05)*(1+0.1*s)/(0.02*s), 0.2) * lag(0.1) * lead(-0.24, 0.12),
			},
			{
				"ieeeg1" + turbine + "k=20 t1=0.2 t2=0.1 t3=0.1 uo=1 uc=-1 pmax=1 t4=0.1 k1=0.3 t5=0.2 k3=0.7", "pm",
				-20 * lead(0.1, 0.2) * lag(0.1) * lag(0.1) * (0.3 + 0.7*lag(0.2)),
			},
			{
				"ggov1" + turbine + "pe=0.8 rselect=-1 r=0.05 maxerr=1 minerr=-1 kpgov=10 kigov=200 vmax=1 tact=0.1 ropen=1 rclose=-1 kturb=1.5 wfnl=0.2 tb=0.2 tc=0.1 teng=0.02 ldref=2", "pm",
				-fedBack((10+200/s)*lag(0.1), 0.05) * 1.5 * lead(0.1, 0.2) * cmplx.Exp(-0.02*s),
			},
			{
				"ieeest in={1+u} vt=1 a1=0.1 a2=0.004 a3=0.05 a5=0.02 a6=0.001 t1=0.2 t2=0.1 t3=0.1 t4=0.05 t5=0.3 t6=0.2 ks=5 lsmax=1 lsmin=-1", "vs",
				5 * (1 + 0.02*s + 0.001*s*s) / (1 + 0.1*s + 0.004*s*s) * lag(0.05) * lead(0.2, 0.1) * lead(0.1, 0.05) * 0.3 * s * lag(0.2),
			},
			{
				"st2cut in1={1+u} in2={2*u} vt=1 k1=3 k2=1 t1=0.05 t2=0.1 t3=0.3 t4=0.2 t5=0.2 t6=0.1 lsmax=1 lsmin=-1", "vs",
				(3*lag(0.05) + 2*lag(0.1)) * 0.3 * s * lag(0.2) * lead(0.2, 0.1),
			},
		} {
			r := simulate(t, fmt.Sprintf("%s.signal u={time > 0 ? %g*sin(%g*time) : 0}\nXc %s\n.tran 1m 4 0 100u\n.save xc.%s",
				infiniteBus(0, 0.1, ""), size, imag(s), c.line, c.output))
			var got complex128
			for n, y := range r.during("xc."+c.output, 2, 4) {
				got += complex(0, y/1000/size) * cmplx.Exp(-s*complex(float64(n)*1e-3, 0))
			}
			near(t, fmt.Sprintf("at %g Hz the error of %s", hertz, c.line), cmplx.Abs(got/c.want-1), 0, 0.01)
		}
	}
}
