package syntax

import (
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decode returns the bytes of a file as UTF-8 with "\n" line ends.
func Decode(raw string) (string, error) {
	text := raw
	if wide := wideEncoding(raw); wide != nil {
		var b strings.Builder
		b.Grow(len(raw)/2 + len(raw)/64)
		if _, err := io.Copy(&b, wide.NewDecoder().Reader(strings.NewReader(raw))); err != nil {
			return "", err
		}
		text = b.String()
	}
	text = strings.TrimRight(text, "\x00\x1a") // padding, and the end mark of DOS
	if !utf8.ValidString(text) {
		text = fromWindows1252(text)
	}
	text = strings.TrimPrefix(text, "\ufeff")
	for _, end := range [...]string{"\r\r\n", "\r\n", "\r", "\u0085", "\u2028", "\u2029"} {
		text = strings.ReplaceAll(text, end, "\n")
	}
	return text, nil
}

// wideEncoding knows UTF-16 and UTF-32 by their mark, or else by where the zero
// bytes of their ASCII characters fall.
func wideEncoding(raw string) encoding.Encoding {
	head := raw[:min(len(raw), 4096)]
	var zeros [4]int
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%4]++
		}
	}
	even, odd, most := zeros[0]+zeros[2], zeros[1]+zeros[3], len(head)/5
	switch {
	case zeros[2] > most && zeros[3] > most && zeros[0] <= most:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case zeros[0] > most && zeros[1] > most && zeros[3] <= most:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(raw, "\xff\xfe"), odd > len(head)/16 && odd > 4*even:
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case strings.HasPrefix(raw, "\xfe\xff"), even > len(head)/16 && even > 4*odd:
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return nil
}

// fromWindows1252 keeps what is valid UTF-8, since pasting makes files that mix the two.
func fromWindows1252(text string) string {
	var b strings.Builder
	b.Grow(len(text) + len(text)/8)
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		b.WriteRune(r)
		text = text[size:]
	}
	return b.String()
}

// Plain replaces the typographic characters that come with pasted text by the ones they stand for.
func Plain(text string) string {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return strings.Map(plainRune, text)
		}
	}
	return text
}

func plainRune(r rune) rune {
	switch {
	case r < utf8.RuneSelf:
		return r
	case unicode.IsSpace(r):
		return ' '
	case unicode.Is(unicode.Cf, r): // marks of no width
		return -1
	case r == '−', '‐' <= r && r <= '―':
		return '-'
	case r == '‘', r == '’':
		return '\''
	case r == '“', r == '”', r == '„':
		return '"'
	case r == '×', r == '∗':
		return '*'
	case '！' <= r && r <= '～': // full-width ASCII
		return r - '！' + '!'
	}
	return r
}
