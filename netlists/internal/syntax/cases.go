package syntax

import "regexp"

// The formats of other programs' cases.
const (
	Matpower = "a MATPOWER case"
	RAW      = "a PSS/E RAW file"
	DYR      = "a PSS/E DYR file"
)

var (
	matpowerTable = regexp.MustCompile(`(?m)^\s*(function\s+\w+\s*=|\w+\.(bus|baseMVA)\s*=)`)
	rawHeader     = regexp.MustCompile(`^\s*(@!.*\s*)*[01][\s,]+\d+\.\d*([ \t,]+\d\d[\s,/]|[ \t,]*[/\r\n])`)
	dyrRecord     = regexp.MustCompile(`^\s*(/.*\s*)*\d+[ \t,]+'[A-Za-z][A-Za-z0-9 ]*'[ \t,]`)
)

// CaseFormat returns the format of a file that is a case of another program, and otherwise "".
func CaseFormat(raw string) string {
	const looked = 32 << 10
	switch text, _ := Decode(raw[:min(len(raw), looked)]); {
	case rawHeader.MatchString(text):
		return RAW
	case dyrRecord.MatchString(text):
		return DYR
	case matpowerTable.MatchString(text):
		return Matpower
	}
	return ""
}
