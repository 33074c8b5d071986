package importer

import (
	"strconv"
	"strings"
)

// A role is the place of a model in a unit.
type role int

const (
	generator role = iota
	exciter
	governor
	stabiliser
	electrical
	plant
	roles
)

// A mapping says what a DYR record becomes.
type mapping struct {
	role  role
	model string
	// inputs are the model's, each wired to the generator's output of that name.
	inputs string
	// fields are the record's, by the model's parameters. One that starts with an
	// underscore is for the importer, and a dash is of no use in an EMT run.
	fields string
}

const (
	dcExciter = "tr ka ta tb tc vrmax vrmin ke te kf tf - e1 se1 e2 se2"
	reecFront = "vdip vup trv dbd1 dbd2 kqv iqh1 iql1 vref0 "
	reecLoops = "tp qmax qmin vmax vmin kqp kqi kvp kvi "
	reecBack  = "tiq dpmax dpmin pmax pmin imax tpord"
)

var mappings = map[string]mapping{
	"GENROU": {generator, "genrou", "", "td0p td0pp tq0p tq0pp h d xd xq xdp xqp xdpp xl s10 s12"},
	"GENSAL": {generator, "gensal", "", "td0p td0pp tq0pp h d xd xq xdp xdpp xl s10 s12"},
	"GENCLS": {generator, "gencls", "", "h d"},

	"SEXS":   {exciter, "sexs", "vt efd0", "ta_tb tb k te emin emax"},
	"EXST1":  {exciter, "exst1", "vt efd0 ifd", "tr vimax vimin tc tb ka ta vrmax vrmin kc kf tf"},
	"ESST1A": {exciter, "esst1a", "vt efd0 ifd", "- vos tr vimax vimin tc tb tc1 tb1 ka ta vamax vamin vrmax vrmin kc kf tf klr ilr"},
	"ESST3A": {exciter, "esst3a", "vt efd0 ifd pe qe", "tr vimax vimin km tc tb ka ta vrmax vrmin kg kp ki vbmax kc xl vgmax thetap tm vmmax vmmin"},
	"ESST4B": {exciter, "esst4b", "vt efd0 ifd pe qe", "tr kpr kir vrmax vrmin ta kpm kim vmmax vmmin kg kp ki vbmax kc xl thetap"},
	"IEEET1": {exciter, "ieeet1", "vt efd0", "tr ka ta vrmax vrmin ke te kf tf - e1 se1 e2 se2"},
	"IEEEX1": {exciter, "ieeex1", "vt efd0", dcExciter},
	"EXDC2":  {exciter, "exdc2", "vt efd0 speed", dcExciter},
	"ESDC1A": {exciter, "esdc1a", "vt efd0", dcExciter},
	"ESDC2A": {exciter, "esdc2a", "vt efd0", dcExciter},
	"ESAC1A": {exciter, "esac1a", "vt efd0 ifd", "tr tb tc ka ta vamax vamin te kf tf kc kd ke e1 se1 e2 se2 vrmax vrmin"},

	"TGOV1":  {governor, "tgov1", "speed pm0", "r t1 vmax vmin t2 t3 dt"},
	"GAST":   {governor, "gast", "speed pm0", "r t1 t2 t3 at kt vmax vmin dturb"},
	"HYGOV":  {governor, "hygov", "speed pm0", "r rt tr tf tg velm gmax gmin tw at dturb qnl"},
	"IEEEG1": {governor, "ieeeg1", "speed pm0", "_remote _id k t1 t2 t3 uo uc pmax pmin t4 k1 - t5 k3 - t6 k5 - t7 k7 -"},
	"GGOV1": {governor, "ggov1", "speed pm0 pe", "rselect flag r tpelec maxerr minerr kpgov kigov kdgov tdgov vmax vmin tact kturb wfnl " +
		"tb tc teng tfload kpload kiload ldref dm ropen rclose kimw aset ka ta _trate db tsa tsb - -"},

	"IEEEST": {stabiliser, "ieeest", "vt", "_in _bus a1 a2 a3 a4 a5 a6 t1 t2 t3 t4 t5 t6 ks lsmax lsmin vcu vcl"},
	"ST2CUT": {stabiliser, "st2cut", "vt", "_in1 _bus1 _in2 _bus2 k1 k2 t1 t2 t3 t4 t5 t6 t7 t8 t9 t10 lsmax lsmin vcu vcl"},

	"REGCA1": {generator, "regca", "", "lvplsw tg rrpwr brkpt zerox lvpl1 volim lvpnt1 lvpnt0 iolim tfltr khv iqrmax iqrmin -"},
	"REECB1": {electrical, "reecb", "vt pe qe ip0 iq0", "_remote pfflag vflag qflag pqflag " + reecFront + reecLoops + reecBack},
	"REECA1": {electrical, "reeca", "vt pe qe ip0 iq0", "_remote pfflag vflag qflag - pqflag " + reecFront + "iqfrz thld thld2 " + reecLoops + "- " + reecBack +
		" vq1 iq1 vq2 iq2 vq3 iq3 vq4 iq4 vp1 ip1 vp2 ip2 vp3 ip3 vp4 ip4"},
	"REPCA1": {plant, "repca", "pe qe df", "_bus _remote - _id vcflag refflag fflag tfltr kp ki tft tfv vfrz rc xc kc emax emin dbd1 dbd2 qmax qmin " +
		"kpg kig tp fdbd1 fdbd2 femax femin pmax pmin tg ddn dup"},
}

// A dynamic is one record, with its values by field.
type dynamic struct {
	mapping
	kind   string
	values map[string]float64
}

func (g *grid) readDYR(f File) error {
	s := open(f)
	units := map[string]*unit{}
	for _, u := range g.units {
		units[u.bus.String()+" "+strings.ToUpper(u.id)] = u
	}
	for r := s.read("DYR"); r != nil; r = s.read("DYR") {
		for !r.closed && len(r.fields) > 0 {
			more := s.read("DYR")
			if more == nil {
				r.errorf("the file ends before its closing slash; it may be cut short")
				return s.fault
			}
			r.fields, r.closed = append(r.fields, more.fields...), more.closed
		}
		if len(r.fields) > 0 {
			g.addDynamic(r, units)
		}
	}
	return s.fault
}

func (g *grid) addDynamic(r *record, units map[string]*unit) {
	kind := strings.ToUpper(r.text(1, ""))
	if _, err := strconv.ParseFloat(kind, 64); kind == "" || err == nil {
		r.errorf("it must begin with a bus and the name of a model")
		return
	}
	if strings.HasPrefix(kind, "USR") {
		kind += " " + r.text(3, "")
	}
	m, known := mappings[kind]
	if !known {
		g.unknown.add("records of the unknown model "+kind+", whose units hold that output", r.text(0, "")+"_"+identifier(r.text(2, "")))
		return
	}
	r.kind = kind
	d, names := &dynamic{m, kind, map[string]float64{}}, strings.Fields(m.fields)
	if given := len(r.fields) - 3; given != len(names) {
		r.errorf("it has %d values, and needs %d", max(given, 0), len(names))
	}
	for k, name := range names {
		if name != "-" && name != "_id" {
			d.values[name] = r.number(3+k, 0)
		}
	}
	number, id := strconv.Itoa(r.integer(0, needed)), r.text(2, "1")
	switch u := units[number+" "+strings.ToUpper(id)]; {
	case u == nil:
		g.assumed.add("dynamic records of units that are not in service or not in the case, and are left out", number+"_"+identifier(id))
	case u.models[m.role] != nil:
		r.errorf("unit %s at bus %s has the model %s already", id, number, u.models[m.role].kind)
	default:
		u.models[m.role] = d
	}
}
