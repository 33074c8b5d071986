package cases

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"emtsim/emt/sweep"
)

// MaxTableBytes is the largest table of cases that is read.
const MaxTableBytes = 64 << 20

// A table is a CSV file while it is read.
type table struct {
	*Reader
	path      string
	known     []string
	separator rune
	names     []string            // by column; empty for a column that holds no parameter
	comments  []bool              // by column
	words     map[string][]string // by parameter, as they are met
	grouped   *regexp.Regexp

	// The first cells with each decimal mark, and the first whose mark may group thousands.
	comma, point, doubtful cell
}

type cell struct {
	line int
	text string
}

// Table adds the cases of a CSV file as spreadsheets save it. Its header
// names some of the given parameters, and rows above that are a title. A column
// whose name starts with # is a comment.
func (r *Reader) Table(path string, data []byte, parameters []string) error {
	if len(data) > MaxTableBytes {
		return fmt.Errorf("%s: the table is past the limit of %d MB", path, MaxTableBytes>>20)
	} else if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return fmt.Errorf("%s: this is a workbook; save its sheet as CSV", path)
	}
	t := table{Reader: r, path: path, known: parameters, grouped: regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)}
	text := t.chooseSeparator(decode(data))
	records := csv.NewReader(strings.NewReader(text))
	records.Comma, records.FieldsPerRecord, records.TrimLeadingSpace = t.separator, -1, t.separator != '\t'
	cases, err := t.read(records)
	if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
		return t.errorf(malformed.Line, "%v", malformed.Err)
	}
	cases.Words = t.words
	r.tables = append(r.tables, cases)
	return cmp.Or(err, t.checkMarks())
}

func (t *table) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", t.path, line, fmt.Sprintf(format, args...))
}

// decode follows a byte-order mark, and takes what is not UTF-8 as Windows-1252.
func decode(data []byte) string {
	otherwise := encoding.Nop
	if !utf8.Valid(data) {
		otherwise = charmap.Windows1252
	}
	text, _, _ := transform.String(unicode.BOMOverride(otherwise.NewDecoder()), string(data))
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
}

// blankTitle empties the lines above the first that names a parameter, unless numbers come first.
func (t *table) blankTitle(text string) string {
	lines, at := 0, 0
	for line := range strings.Lines(text) {
		cells := strings.FieldsFunc(strings.ToLower(line), func(r rune) bool { return strings.ContainsRune(",;\t\"\n", r) })
		if slices.ContainsFunc(cells, func(cell string) bool { return slices.Contains(t.known, strings.TrimSpace(cell)) }) {
			return strings.Repeat("\n", lines) + text[at:]
		} else if len(cells) > 0 && strings.Trim(cells[0], "0123456789.-+e ") == "" {
			break
		}
		lines, at = lines+1, at+len(line)
	}
	return text
}

// chooseSeparator follows Excel's "sep=" line, or else the header. It blanks what is above the header.
func (t *table) chooseSeparator(text string) string {
	first, rest, _ := strings.Cut(strings.TrimLeft(text, "\n "), "\n")
	if named, ok := strings.CutPrefix(strings.Trim(first, `"`), "sep="); ok && len(named) == 1 {
		t.separator = rune(named[0])
		return t.blankTitle("\n" + rest)
	}
	text = t.blankTitle(text)
	first, _, _ = strings.Cut(strings.TrimLeft(text, "\n "), "\n")
	t.separator = ';' // a single column may have decimal commas
	unquoted := regexp.MustCompile(`"[^"]*"`).ReplaceAllString(first, "")
	if i := strings.IndexAny(unquoted, ";\t"); i >= 0 {
		t.separator = rune(unquoted[i])
	} else if strings.Contains(unquoted, ",") {
		t.separator = ','
	}
	return text
}

func (t *table) read(records *csv.Reader) (cases sweep.Cases, _ error) {
	for {
		record, err := records.Read()
		if errors.Is(err, io.EOF) && len(cases.Rows) == 0 {
			return cases, fmt.Errorf("%s: the table needs a row of parameter names, and a row for each case", t.path)
		} else if errors.Is(err, io.EOF) {
			return cases, nil
		} else if err != nil {
			return cases, err
		}
		line, _ := records.FieldPos(0)
		for i := range record {
			record[i] = strings.TrimSpace(record[i])
		}
		switch {
		case !slices.ContainsFunc(record, func(text string) bool { return text != "" }):
		case t.names == nil:
			if cases.Names = t.header(record); cases.Names == nil {
				t.names = nil // a line of comments
			}
		case len(cases.Rows) == sweep.MaxCases:
			return cases, t.errorf(line, "the table is past the limit of %d cases", sweep.MaxCases)
		default:
			row, err := t.row(line, record)
			if err != nil {
				return cases, err
			}
			cases.Rows = append(cases.Rows, row)
		}
	}
}

func (t *table) header(record []string) (parameters []string) {
	t.names, t.comments = make([]string, len(record)), make([]bool, len(record))
	for i, name := range record {
		if t.comments[i] = strings.HasPrefix(name, "#"); name != "" && !t.comments[i] {
			t.names[i] = strings.ToLower(name)
			parameters = append(parameters, t.names[i])
		}
	}
	return parameters
}

func (t *table) row(line int, record []string) (row []float64, _ error) {
	for i := range max(len(record), len(t.names)) {
		var text, name string
		if i < len(record) {
			text = record[i]
		}
		if i < len(t.names) {
			name = t.names[i]
			if t.comments[i] {
				continue
			}
		}
		switch {
		case name == "" && text != "":
			return nil, t.errorf(line, "%q is in column %d, which has no name; between commas, numbers need decimal points", text, i+1)
		case name == "":
		case text == "":
			return nil, t.errorf(line, "%q has no value", name)
		case t.Words[name] != "":
			if !IsWord(text) {
				return nil, t.errorf(line, "%s: %q is not a word of letters, digits and _", name, text)
			}
			row = append(row, t.word(name, text))
		default:
			x, err := t.number(cell{line, text})
			if err != nil && !slices.Contains(t.known, name) {
				return nil, t.errorf(line, "%q is no parameter, and %v; start the name of a column of remarks with #", name, err)
			} else if err != nil {
				return nil, t.errorf(line, "%s: %v", name, err)
			}
			row = append(row, x)
		}
	}
	return row, nil
}

// word returns the index of a parameter's word.
func (t *table) word(name, text string) float64 {
	if t.words == nil {
		t.words = map[string][]string{}
	}
	if !slices.Contains(t.words[name], text) {
		t.words[name] = append(t.words[name], text)
	}
	return float64(slices.Index(t.words[name], text))
}

func (t *table) number(c cell) (float64, error) {
	commas, points := strings.Count(c.text, ","), strings.Count(c.text, ".")
	switch {
	case commas+points > 1:
		return 0, fmt.Errorf("%q has a mark between thousands; save the numbers without", c.text)
	case t.grouped.MatchString(c.text) && (commas == 1) == (t.separator == ','):
		t.doubtful = cmp.Or(t.doubtful, c) // its mark is not the usual one for the separator
	case commas == 1:
		t.comma = cmp.Or(t.comma, c)
	case points == 1:
		t.point = cmp.Or(t.point, c)
	}
	return t.Number(strings.Replace(c.text, ",", ".", 1))
}

// checkMarks refuses a table in which "1,500" or "1.500" could be 1.5 or 1500.
func (t *table) checkMarks() error {
	settled := t.point.line != 0
	if t.separator == ',' {
		settled = t.comma.line != 0
	}
	switch {
	case t.comma.line != 0 && t.point.line != 0:
		return t.errorf(t.point.line, "%q has a decimal point, but %q on line %d has a decimal comma", t.point.text, t.comma.text, t.comma.line)
	case t.doubtful.line != 0 && !settled:
		return t.errorf(t.doubtful.line, "the mark in %q could be decimal or between thousands; write the number without it, or with another digit", t.doubtful.text)
	}
	return nil
}
