package syntax

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// scales are tried in order. Power units are mega, since no one here means milliwatts.
var scales = [...]struct {
	prefix   string
	size     int // bytes of the prefix that are not the unit
	exponent int
}{
	{"meg", 3, 6}, {"mw", 1, 6}, {"mva", 1, 6}, {"mil", 3, -6},
	{"m", 1, -3}, {"k", 1, 3}, {"u", 1, -6}, {"n", 1, -9}, {"p", 1, -12}, {"f", 1, -15}, {"g", 1, 9}, {"t", 1, 12},
	{"µ", 2, -6}, // folds to the Greek letter too
}

var units = []string{
	"", "v", "a", "s", "f", "h", "w", "j", "r", "m", "ω", "°", "hz", "va", "var", "ohm", "ohms", "mho", "sec", "deg", "rad", "wb",
	"volt", "volts", "amp", "amps", "henry", "vdc", "vac", "adc", "ws", "wh",
}

// IsNumber reports whether text is one word that starts as a number does.
func IsNumber(text string) bool {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		text = text[1:]
	}
	return text != "" && numberLength(text) == len(text)
}

// numberLength returns how much of text belongs to a number without a sign, right or wrong.
func numberLength(text string) int {
	n := digits(text, 0)
	if n < len(text) && text[n] == '.' {
		n = digits(text, n+1)
	}
	if n == 0 || text[:n] == "." {
		return 0
	}
	n = exponentEnd(text, n)
	for n < len(text) && inName(text[n]) {
		n++
	}
	return n
}

func digits(text string, i int) int {
	for i < len(text) && isDigit(text[i]) {
		i++
	}
	return i
}

func exponentEnd(text string, i int) int {
	if i+1 >= len(text) || text[i]|0x20 != 'e' {
		return i
	}
	first := i + 1
	if text[first] == '+' || text[first] == '-' {
		first++
	}
	if end := digits(text, first); end > first {
		return end
	}
	return i
}

// Number reads a number with SPICE's scale and any unit, such as 10uF or 4k7.
// Doubt is a warning for a spelling that probably does not mean what was meant.
func Number(text string) (value float64, doubt string, err error) {
	if !IsNumber(text) {
		if i := strings.IndexByte(text, ','); betweenDigits(text, i) {
			return 0, "", commaError(text)
		}
		return 0, "", fmt.Errorf("%s is not a number", Quote(text))
	}
	whole := digits(text, 1)
	end := whole
	if text[0] != '.' && end < len(text) && text[end] == '.' {
		end = digits(text, end+1)
	}
	var buffer [40]byte
	decimal := append(buffer[:0], text[:end]...)
	exponent, tail := 0, text[exponentEnd(text, end):]
	if written := text[end : len(text)-len(tail)]; written != "" {
		exponent, _ = strconv.Atoi(written[1:]) // saturates
		exponent = min(max(exponent, -1e6), 1e6)
	}
	scale, power := scaleOf(tail)
	unit := tail[len(scale):]
	if n := digits(unit, 0); n > 0 && text[0] != '.' && whole+len(tail) == len(text) {
		decimal, unit = append(append(decimal, '.'), unit[:n]...), unit[n:]
	}
	if doubt, err = checkUnit(text, scale, unit, power); err != nil {
		return 0, "", err
	}
	// Scaling the decimal, and not the float, makes 10u the same number as 1e-5.
	decimal = strconv.AppendInt(append(decimal, 'e'), int64(exponent+power), 10)
	value, err = strconv.ParseFloat(string(decimal), 64)
	if strings.EqualFold(scale, "mil") {
		value *= 25.4
	}
	if err != nil || math.IsInf(value, 0) {
		return 0, "", fmt.Errorf("%s is too large a number", Quote(text))
	}
	return value, doubt, nil
}

func commaError(text string) error {
	return fmt.Errorf("%s holds a comma: write decimals with a point, and no mark between thousands", Quote(text))
}

func scaleOf(tail string) (scale string, exponent int) {
	if tail == "" {
		return "", 0
	}
	for _, s := range &scales {
		if hasPrefixFold(tail, s.prefix) {
			return tail[:s.size], s.exponent
		}
	}
	if tail[0]|0x20 == 'r' { // as in 4R7
		return tail[:1], 0
	}
	return "", 0
}

func checkUnit(text, scale, unit string, power int) (doubt string, err error) {
	lower := strings.ToLower(unit)
	switch {
	case scale == "M" && power < 0 && lower != "h" && lower != "s" && lower != "f" && lower != "sec":
		doubt = fmt.Sprintf("M in %s is milli, as in SPICE; write Meg for mega", Quote(text))
	case scale == "F" && unit == "":
		doubt = fmt.Sprintf("F in %s is femto, as in SPICE; leave it out for farads", Quote(text))
	case scale == "Μ":
		doubt = fmt.Sprintf("the Greek capital mu in %s is read as micro", Quote(text))
	case power == -12 && lower == "u":
		return "", fmt.Errorf("SPICE would read the p in %s as pico; leave out \"pu\"", Quote(text))
	}
	if slices.Contains(units, lower) || strings.EqualFold(scale+unit, "rad") {
		return doubt, nil
	}
	for i := range len(unit) {
		if !isLetter(unit[i]) {
			return "", fmt.Errorf("%s is not a number: %s is no scale or unit", Quote(text), Quote(unit))
		}
	}
	if doubt == "" {
		doubt = fmt.Sprintf("%s in %s is no known unit, and is ignored", Quote(unit), Quote(text))
	}
	return doubt, nil
}
