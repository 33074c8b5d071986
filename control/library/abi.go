package library

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode"
	"unsafe"
)

// These structures are those of the interface's C header, on a 64-bit machine.
type (
	cSignal struct {
		name, description, unit *byte
		kind                    kind
		width                   int32
	}
	cParameter struct {
		name, _, description, unit *byte
		kind                       kind
		fixed                      int32
		values                     [3][8]byte // the default, the least and the greatest
	}
	cInfo struct {
		_                          [4]uint8
		name, version, description *byte
		_                          [7]*byte
		sampleTime                 float64
		mode                       uint8
		inputCount                 int32
		inputs                     *cSignal
		outputCount                int32
		outputs                    *cSignal
		parameterCount             int32
		parameters                 *cParameter
		states                     [3]int32
	}
	cInstance struct {
		blocks           [3]*byte
		time             float64
		mode             uint8
		failure, message *byte
		states           [3]*byte
	}
)

// The blocks of an instance.
const (
	inputBlock = iota
	outputBlock
	parameterBlock
	firstStateBlock
)

// A kind is a type of C, by its number in the interface.
type kind int32

const (
	int32Kind   kind = 6
	float32Kind kind = 8
	float64Kind kind = 9
	textKind    kind = 10
)

func (k kind) size() int { return [...]int{0, 1, 1, 1, 2, 2, 4, 4, 4, 8, 8}[k] }

func (k kind) get(b []byte) float64 {
	order := binary.NativeEndian
	switch k {
	case float64Kind:
		return math.Float64frombits(order.Uint64(b))
	case float32Kind:
		return float64(math.Float32frombits(order.Uint32(b)))
	case 7:
		return float64(order.Uint32(b))
	case int32Kind:
		return float64(int32(order.Uint32(b)))
	case 5:
		return float64(order.Uint16(b))
	case 4:
		return float64(int16(order.Uint16(b)))
	case 3:
		return float64(b[0])
	}
	return float64(int8(b[0]))
}

func (k kind) put(b []byte, v float64) {
	switch order := binary.NativeEndian; {
	case k == float64Kind:
		order.PutUint64(b, math.Float64bits(v))
	case k == float32Kind:
		order.PutUint32(b, math.Float32bits(float32(v)))
	case k.size() == 4:
		order.PutUint32(b, uint32(int64(math.Round(v))))
	case k.size() == 2:
		order.PutUint16(b, uint16(int64(math.Round(v))))
	default:
		b[0] = byte(int64(math.Round(v)))
	}
}

// pointer takes an address that C gave.
func pointer[T any](address uintptr) *T { return *(**T)(unsafe.Pointer(&address)) }

// text copies a string of C, as one line.
func text(p *byte) string {
	const longest = 2000
	n := 0
	for p != nil && n < longest && *(*byte)(unsafe.Add(unsafe.Pointer(p), n)) != 0 {
		n++
	}
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(string(unsafe.Slice(p, n)), "?"), func(r rune) bool { return r == ' ' || unicode.IsControl(r) }), " ")
}

// code is the functions of a loaded library.
type code struct {
	handle                                                 uintptr
	info, firstCall, check, initialize, outputs, terminate uintptr
}

func loadCode(path string) (c code, err error) {
	if c.handle, err = open(path); err != nil {
		return c, err
	}
	c.firstCall = symbol(c.handle, "Model_FirstCall")
	for _, f := range []struct {
		name    string
		address *uintptr
	}{{"GetInfo", &c.info}, {"CheckParameters", &c.check}, {"Initialize", &c.initialize}, {"Outputs", &c.outputs}, {"Terminate", &c.terminate}} {
		if *f.address = symbol(c.handle, "Model_"+f.name); *f.address == 0 {
			return c, fmt.Errorf("it has no function Model_%s", f.name)
		}
	}
	return c, nil
}

// place lays a field out as the next member of a block.
func (l *Library) place(f Field) Field {
	size := f.kind.size()
	f.offset = (l.sizes[f.block] + size - 1) / size * size
	l.sizes[f.block] = f.offset + size
	return f
}

func (l *Library) describe(c code) error {
	const most, rmsOnly = 100_000, 2
	info := pointer[cInfo](invoke(c.info, nil))
	switch {
	case info == nil:
		return errors.New("Model_GetInfo gives nothing")
	case !(info.sampleTime >= 1e-9 && info.sampleTime <= 1e3):
		return fmt.Errorf("its sample time is %g s", info.sampleTime)
	case info.mode == rmsOnly:
		return errors.New("it is for phasor simulators only")
	case info.inputCount > 0 && info.inputs == nil || info.outputCount > 0 && info.outputs == nil || info.parameterCount > 0 && info.parameters == nil:
		return errors.New("a list of its ports or parameters is missing")
	}
	for _, count := range append(info.states[:], info.inputCount, info.outputCount, info.parameterCount) {
		if count < 0 || count > most {
			return fmt.Errorf("it has %d ports, parameters or states of one kind, and the limit is %d", count, most)
		}
	}
	l.Name, l.Version, l.Description, l.SampleTime = text(info.name), text(info.version), text(info.description), info.sampleTime
	settings, signals := names{"file": true}, names{}
	for block, ports := range [2][]cSignal{unsafe.Slice(info.inputs, info.inputCount), unsafe.Slice(info.outputs, info.outputCount)} {
		list, taken := [2]*[]Field{&l.Inputs, &l.Outputs}[block], [2]names{settings, signals}[block]
		for _, port := range ports {
			if port.kind < 1 || port.kind > float64Kind || port.width < 0 || len(*list)+int(port.width) > most {
				return fmt.Errorf("its port %q has the type %d and the width %d", text(port.name), port.kind, port.width)
			}
			for k := range max(int(port.width), 1) {
				f := Field{Name: taken.take(text(port.name), k, int(port.width)), Unit: text(port.unit), Description: text(port.description), kind: port.kind, block: block}
				*list = append(*list, l.place(f))
			}
		}
	}
	for _, p := range unsafe.Slice(info.parameters, info.parameterCount) {
		f := Field{Name: settings.take(text(p.name), 0, 1), Unit: text(p.unit), Description: text(p.description), Fixed: p.fixed != 0, kind: p.kind, block: parameterBlock}
		switch {
		case p.kind < 1 || p.kind > textKind:
			return fmt.Errorf("its parameter %q has the type %d", text(p.name), p.kind)
		case p.kind == textKind:
			f.Default, f.Fixed = text(pointer[byte](uintptr(binary.NativeEndian.Uint64(p.values[0][:])))), true
		default:
			f.Default, f.Min, f.Max = p.kind.get(p.values[0][:]), p.kind.get(p.values[1][:]), p.kind.get(p.values[2][:])
		}
		l.Parameters = append(l.Parameters, l.place(f))
	}
	for block, k := range [3]kind{int32Kind, float32Kind, float64Kind} {
		for n := range int(info.states[block]) {
			l.states = append(l.states, l.place(Field{Name: fmt.Sprint("state.", [3]string{"int", "float", "double"}[block], n), kind: k, block: firstStateBlock + block}))
		}
	}
	l.States = len(l.states)
	return nil
}

// An instance is the memory that the library is called with. Go's heap does not move, and the library holds it alive.
type instance struct {
	code
	c      *cInstance
	blocks [6][]byte
	args   []uintptr
	begun  bool
}

func (l *Library) newInstance(c code) *instance {
	in := &instance{code: c, c: &cInstance{mode: 1}}
	for k, size := range l.sizes {
		first := (*byte)(unsafe.Pointer(&make([]uint64, size/8+1)[0]))
		in.blocks[k] = unsafe.Slice(first, size)
		if k < firstStateBlock {
			in.c.blocks[k] = first
		} else {
			in.c.states[k-firstStateBlock] = first
		}
	}
	in.args = []uintptr{uintptr(unsafe.Pointer(in.c))}
	return in
}

func (in *instance) get(f *Field) float64    { return f.kind.get(in.blocks[f.block][f.offset:]) }
func (in *instance) put(f *Field, v float64) { f.kind.put(in.blocks[f.block][f.offset:], v) }

// call returns what a function has to say, and whether it failed. Controllers leave old text in their
// buffers, so one that is running is heard only if its result asks for that.
func (in *instance) call(function uintptr) (message string, failed bool) {
	if function == 0 {
		return "", false
	}
	in.c.failure, in.c.message = nil, nil
	switch result := int32(invoke(function, in.args)); {
	case result == 0 && function == in.outputs:
		return "", false
	case result == 0 || result == 1:
		return text(in.c.message), false
	}
	if message = text(in.c.failure); message == "" {
		message = "it reports an error, with no message"
	}
	return message, true
}

// begin starts an instance afresh, up to the check of its parameters.
func (in *instance) begin(parameters []byte) (message string, failed bool) {
	for _, block := range in.blocks {
		clear(block)
	}
	copy(in.blocks[parameterBlock], parameters)
	in.c.time, in.begun = 0, true
	if message, failed = in.call(in.firstCall); failed {
		return message, true
	}
	return in.call(in.check)
}

// putText points a parameter at a copy of a text, and returns that, which must be kept.
func putText(parameter []byte, value string) []byte {
	kept := append([]byte(value), 0)
	binary.NativeEndian.PutUint64(parameter, uint64(uintptr(unsafe.Pointer(&kept[0]))))
	return kept
}
