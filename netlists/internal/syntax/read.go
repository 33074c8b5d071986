package syntax

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// A Netlist is a file with all that it includes.
type Netlist struct {
	Text string // of the main file, decoded
	// Heading is the first line that is not blank, as it was written. If it is no
	// comment and no command, it is also the first statement of Top, and Doubtful.
	Heading  Word
	Doubtful bool
	Top      *Block
	Scripted []Word   // each tran inside .control
	Included []string // paths, each once
}

// A Block is the top level of a netlist, or the body of a subcircuit.
type Block struct {
	Name       Word
	Header     Scanner // at the ports
	Parent     *Block
	Statements []Word            // elements and commands, in order; each .if has its .endif
	Subckts    map[string]*Block // by name in lower case
	ifs        []Word            // the .if or .else of each open condition, while reading
}

// Find returns the subcircuit that a name means inside b, or nil.
func (b *Block) Find(name string) *Block {
	for ; b != nil; b = b.Parent {
		if sub := b.Subckts[name]; sub != nil {
			return sub
		}
	}
	return nil
}

func (b *Block) same(c *Block) bool {
	return Same(Word{Text: b.Header.rest}, Word{Text: c.Header.rest}) &&
		slices.EqualFunc(b.Statements, c.Statements, Same) && maps.EqualFunc(b.Subckts, c.Subckts, (*Block).same)
}

// Same reports whether two statements differ at most in letter case and in the space between their words.
func Same(a, b Word) bool {
	return a.Text == b.Text || slices.Equal(strings.Fields(spaced.Replace(a.Lower())), strings.Fields(spaced.Replace(b.Lower())))
}

var spaced = strings.NewReplacer("(", " ( ", ")", " ) ", "=", " = ")

// Command returns the command that a statement starts with, in lower case, or "" for an element.
func Command(statement Word) (string, Scanner) {
	s := Scan(statement)
	if !s.At(".") {
		return "", s
	}
	name, _, _ := strings.Cut(s.Name().Lower(), "/") // PSpice has .tran/op
	return name, s
}

type reader struct {
	netlist Netlist
	block   *Block
	depth   int // of block
	report  func(Diagnostic) (more bool)
	stopped bool

	open                     []source // the chain of includes
	bytes, statements, files int
}

// AddedLines stands for the file of lines that a program has added.
const AddedLines = "added lines"

// Read reads a netlist from the bytes of its main file. Includes are found
// beside path. Any added lines follow the file. It stops early if report returns false.
func Read(path, raw, added string, report func(Diagnostic) (more bool)) *Netlist {
	top := &Block{}
	r := reader{netlist: Netlist{Top: top}, block: top, report: report}
	text, ok := r.decode(Pos{File: path}, raw)
	if !ok {
		return &r.netlist
	}
	r.netlist.Text, r.netlist.Heading = text, heading(path, text)
	top.Statements = make([]Word, 0, min(strings.Count(text, "\n"), len(text)/16, MaxStatements))
	r.file(mainSource(path), text)
	for ; r.block != top; r.block = r.block.Parent {
		r.sayf(r.block.Name.Pos, Error, "subcircuit %s has no .ends", r.block.Name)
		r.closeIfs()
	}
	r.closeIfs()
	if added != "" {
		r.file(mainSource(filepath.Join(filepath.Dir(path), AddedLines)), added)
	}
	return &r.netlist
}

func (r *reader) sayf(p Pos, level Level, format string, args ...any) {
	if !r.stopped {
		r.stopped = !r.report(Diagnostic{p, level, fmt.Sprintf(format, args...)}) || level == Fatal
	}
}

func (r *reader) decode(file Pos, raw string) (string, bool) {
	if r.bytes += len(raw); r.bytes > MaxBytes {
		r.sayf(file, Fatal, "%v", ErrTooLarge)
		return "", false
	}
	text, err := Decode(raw)
	if err != nil {
		r.sayf(file, Fatal, "%v", err)
	} else if zero := strings.IndexByte(text, 0); zero >= 0 {
		file.Line = 1 + strings.Count(text[:zero], "\n")
		r.sayf(file, Fatal, "a NUL byte: this is a binary file or a damaged one, not the text of a netlist")
	} else if strings.HasPrefix(text, "(kicad_sch") || strings.HasPrefix(text, "Version 4") && strings.Contains(text, "\nSHEET ") {
		r.sayf(Pos{file.File, 1}, Fatal, "this is a schematic; export its SPICE netlist, and read that")
	} else if tooManyStatements(text, MaxStatements-r.statements) {
		r.sayf(file, Fatal, "the netlist is past the limit of %d statements", MaxStatements)
	}
	return text, !r.stopped
}

func heading(path, text string) Word {
	number := 0
	for line := range strings.Lines(text) {
		number++
		if strings.TrimSpace(Plain(line)) != "" {
			return Word{strings.TrimSpace(line), Pos{path, number}}
		}
	}
	return Word{}
}

// file reads the statements of one file, or those of one section of a library.
func (r *reader) file(src source, text string) {
	r.open = append(r.open, src)
	defer func() { r.open = r.open[:len(r.open)-1] }()
	f := filter{source: src, main: len(r.open) == 1}
	f.sectioned = sync.OnceValue(func() bool { return strings.Contains(strings.ToLower(text), ".endl") })
	for st := range statements(src.path, text) {
		r.statements++
		if r.stopped || f.ended {
			r.sayf(st.Pos, Warning, "this and what follows is not read, because it comes after .end")
			return
		}
		if f.main && st.Pos == r.netlist.Heading.Pos && (len(st.Text) < 2 || st.Text[0] != '.' || !isLetter(st.Text[1])) {
			r.netlist.Doubtful = true
			r.block.Statements = append(r.block.Statements, st)
		} else if command, s := Command(st); f.passes(r, st, command, s) {
			r.statement(st, command, s)
		}
	}
	if f.control.Text != "" {
		r.sayf(f.control.Pos, Error, `".control" has no .endc`)
	}
	if f.within != "" {
		r.sayf(f.opened.Pos, Error, "%s has no .endl", f.opened)
	}
	if src.section != "" && !f.found {
		r.sayf(src.from, Error, "%s has no section %s", Quote(src.path), Quote(src.section))
	}
}

// A filter leaves out the parts of a file that are not to be read.
type filter struct {
	source
	main, ended, found bool
	control            Word // the .control that is open
	opened             Word // the .lib of the latest section
	sectioned          func() bool
	within             string // the section that is open
}

func (f *filter) passes(r *reader, st Word, command string, s Scanner) bool {
	switch {
	case f.control.Text != "":
		if command == ".endc" {
			f.control = Word{}
		} else if s.Keyword("tran") {
			r.netlist.Scripted = append(r.netlist.Scripted, st)
		} else if w := s.Name(); slices.Contains(altering, w.Lower()) {
			r.sayf(st.Pos, Warning, "%s in .control is not executed, so the circuit runs as it is written", w)
		}
	case command == ".lib" && startsSection(s) && f.sectioned():
		f.opened = st
		f.within = s.Field().Lower()
		f.found = f.found || f.within == f.section
	case command == ".endl":
		f.within = ""
	case f.within != f.section:
	case command == ".control":
		f.control = st
		r.sayf(st.Pos, Note, "the .control block is skipped; nothing in it is executed")
	case command == ".end":
		f.ended = f.main
	default:
		return true
	}
	return false
}

// altering are the commands of ngspice's scripts that change the circuit.
var altering = []string{"alter", "altermod", "alterparam"}

// startsSection tells ".lib typical" from ".lib parts.lib" and ".lib parts.lib typical".
func startsSection(s Scanner) bool {
	name := s.Field().Text
	return s.Done() && name != "" && !strings.ContainsAny(name, `./\`)
}

func (r *reader) statement(st Word, command string, s Scanner) {
	switch command {
	case ".include", ".inc", ".incl", ".lib":
		r.include(command, s)
	case ".subckt", ".macro":
		r.subckt(s)
	case ".ends", ".eom":
		r.ends(st, s.Name())
	case ".if", ".elseif", ".else", ".endif":
		r.condition(Word{command, st.Pos}, st)
	default:
		r.block.Statements = append(r.block.Statements, st)
	}
}

func (r *reader) subckt(s Scanner) {
	b := &Block{Name: s.Name(), Parent: r.block}
	b.Header = s
	switch earlier := r.block.Subckts[b.Name.Lower()]; {
	case b.Name.Text == "":
		r.sayf(b.Name.Pos, Error, `".subckt" needs a name`)
	case len(r.block.ifs) > 0:
		r.sayf(b.Name.Pos, Error, "subcircuit %s is defined inside an .if; put the .if inside it", b.Name)
	case earlier != nil: // compared at its .ends
	case r.block.Subckts == nil:
		r.block.Subckts = map[string]*Block{b.Name.Lower(): b}
	default:
		r.block.Subckts[b.Name.Lower()] = b
	}
	r.block = b
	if r.depth++; r.depth > MaxNesting {
		r.sayf(b.Name.Pos, Fatal, "subcircuit %s is nested past the limit of %d levels", b.Name, MaxNesting)
	}
}

func (r *reader) ends(st, name Word) {
	if r.block.Parent == nil {
		r.sayf(st.Pos, Error, `".ends" has no .subckt; the netlist itself ends with ".end"`)
		return
	}
	if name.Text != "" && !name.Is(r.block.Name.Text) {
		r.sayf(st.Pos, Warning, ".ends names %s, but ends %s", name, r.block.Name)
	}
	r.closeIfs()
	b := r.block
	if first := b.Parent.Subckts[b.Name.Lower()]; first != nil && first != b && !first.same(b) {
		r.sayf(b.Name.Pos, Error, "subcircuit %s is defined twice, first and differently at %v", b.Name, first.Name.Pos)
	}
	r.block = b.Parent
	r.depth--
}

func (r *reader) condition(command, st Word) {
	b, last := r.block, len(r.block.ifs)-1
	switch {
	case command.Text == ".if":
		if b.ifs = append(b.ifs, command); len(b.ifs) > MaxNesting {
			r.sayf(st.Pos, Fatal, `".if" is nested past the limit of %d levels`, MaxNesting)
		}
	case last < 0:
		r.sayf(st.Pos, Error, "%s has no .if", command)
		return
	case command.Text == ".endif":
		b.ifs = b.ifs[:last]
	case b.ifs[last].Text == ".else":
		r.sayf(st.Pos, Error, "%s comes after the .else at line %d", command, b.ifs[last].Line)
		return
	default:
		b.ifs[last] = command
	}
	b.Statements = append(b.Statements, st)
}

func (r *reader) closeIfs() {
	for _, open := range slices.Backward(r.block.ifs) {
		r.sayf(open.Pos, Error, "%s has no .endif", open)
		r.block.Statements = append(r.block.Statements, Word{".endif", open.Pos})
	}
	r.block.ifs = nil
}
